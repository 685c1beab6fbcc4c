"""Runs analyses in a child process, so that one which exhausts memory takes no worker with it."""

import os
import subprocess
import sys
import threading
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from queue import Empty, SimpleQueue

from app.errors import CutwatchError, InputError
from app.faulttree.model import FaultTree
from app.risk.analysis import AnalysisOptions, analyze
from app.risk.analysis_result import Analysis

Solution = tuple[Analysis, bytes]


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


# Starting a child takes a second, most analyses a few milliseconds.
_idle: SimpleQueue[_Child] = SimpleQueue()


def _take_child() -> _Child:
    try:
        while (child := _idle.get_nowait()).process.poll() is not None:
            child.kill()
    except Empty:
        return _Child()
    return child


def analyse_apart(model: FaultTree, options: AnalysisOptions) -> Solution:
    """The analysis and the compiled diagrams. Raises InputError, also if the child dies."""
    child = _take_child()
    try:
        child.connection.send((model, options))
        answer: Solution | CutwatchError = child.connection.recv()
    except (EOFError, OSError):
        child.kill()
        raise InputError(
            f"The analysis stopped with status {child.process.returncode}. It may have run out of "
            "memory; the worker's log has any details."
        ) from None
    _idle.put(child)
    if isinstance(answer, CutwatchError):
        raise answer
    return answer


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def _serve(connection: Connection) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    while True:
        try:
            model, options = connection.recv()
        except EOFError:
            return
        connection.send(_solve(model, options))


def _solve(model: FaultTree, options: AnalysisOptions) -> Solution | CutwatchError:
    try:
        analysis, compiled = analyze(model, options)
    except CutwatchError as error:
        return InputError(str(error))
    return analysis, compiled.to_bytes()


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
