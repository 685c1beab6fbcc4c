"""Runs an analysis in a child process, which can be killed or crash without harming the worker."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from app.core.faulttree.results import Progress
from app.kit.errors import CutwatchError, InputError
from app.kit.runtime import exit_with_parent, tune_process

Result = TypeVar("Result")

REPORT_SECONDS = 1.0

_OUT_OF_MEMORY = 12
_REMEDY = "Give the worker more memory, or set a lower CUTWATCH_NODE_BUDGET to get bounds."


class _Child:
    def __init__(self) -> None:
        self.connection, theirs = Pipe()
        with theirs:
            # Its own session: Ctrl-C is the worker's to handle. It ends when its input closes.
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
                stdin=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )

    def kill(self) -> None:
        self.process.kill()
        self.process.communicate()
        self.connection.close()

    def cause_of_death(self) -> str:
        # Its connection closes a moment before it ends, and a kill would hide its own status.
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(5)
        self.kill()
        status = self.process.returncode
        if status == _OUT_OF_MEMORY:
            return f"The analysis ran out of memory. {_REMEDY}"
        if status == -signal.SIGKILL:
            return f"The analysis was killed, and may have run out of memory. {_REMEDY}"
        return f"The analysis stopped with status {status}. The worker's log has any details."

    def run(self, task: Callable[..., object], progress: Progress | None) -> Any:
        """Run the task, and return its result or the error that it raised."""
        self.connection.send(task)
        stage: tuple[str, float | None] = ("Starting", None)
        due = time.monotonic() + REPORT_SECONDS
        while True:
            if self.connection.poll(max(0.0, due - time.monotonic())):
                done, content = self.connection.recv()
                if done:
                    return content
                stage = content
            if time.monotonic() >= due:
                if progress:
                    progress(*stage)
                due = time.monotonic() + REPORT_SECONDS


# Starting a child takes a second, most analyses a few milliseconds.
_idle: SimpleQueue[_Child] = SimpleQueue()


def _take_child() -> _Child:
    try:
        while (child := _idle.get_nowait()).process.poll() is not None:
            child.kill()
    except Empty:
        return _Child()
    return child


def run_in_subprocess(task: Callable[..., Result], progress: Progress | None = None) -> Result:
    """Return `task(progress=…)`, which must be picklable, from a child process.

    Raises InputError if the task fails or the child dies. `progress` is called every second,
    whatever the child is doing, and an exception from it kills the child.
    """
    child = _take_child()
    try:
        answer: Result | InputError = child.run(task, progress)
    except (EOFError, OSError):
        raise InputError(child.cause_of_death()) from None
    except BaseException:
        child.kill()
        raise
    _idle.put(child)
    if isinstance(answer, InputError):
        raise answer
    return answer


def _serve(connection: Connection) -> None:
    exit_with_parent()
    while True:
        try:
            task = connection.recv()
        except EOFError:
            return
        connection.send((True, _answer(task, lambda *stage: connection.send((False, stage)))))


def _answer(task: Callable[..., object], progress: Progress) -> object:
    try:
        return task(progress=progress)
    except CutwatchError as error:
        return InputError(str(error))


if __name__ == "__main__":
    tune_process()
    # When memory runs out, Linux should kill this process, and not the worker or the database.
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    try:
        _serve(Connection(int(sys.argv[1])))
    except MemoryError:
        os._exit(_OUT_OF_MEMORY)
