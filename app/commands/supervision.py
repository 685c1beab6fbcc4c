"""Keeps the worker and the embedded database of `serve` alive."""

import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_CHECK_SECONDS = 1
_PAUSE_AFTER_FAILURE_SECONDS = 10
_WORKER_STOP_SECONDS = 8

logger = logging.getLogger(__name__)


@contextmanager
def watching(restart_if_down: Callable[[], None]) -> Iterator[None]:
    """Call the function every second, in a thread, until the block ends."""
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(_CHECK_SECONDS):
            try:
                restart_if_down()
            except Exception as error:
                logger.error("A restart failed, and will be tried again: %s", error)
                ended.wait(_PAUSE_AFTER_FAILURE_SECONDS)

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


@contextmanager
def supervised_worker() -> Iterator[None]:
    worker = _start_worker()

    def restart_if_down() -> None:
        nonlocal worker
        if worker.poll() is not None:
            logger.warning("The worker ended with status %d. Starting another.", worker.returncode)
            _stop_worker(worker)
            worker = _start_worker()

    try:
        with watching(restart_if_down):
            yield
    finally:
        _stop_worker(worker)


def _start_worker() -> subprocess.Popen[bytes]:
    # -P keeps a folder named `app` in the working directory from being taken for ours.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "app", "worker", "--stop-with-stdin"],
        # The system closes this pipe however we end, so a worker never outlives `serve`.
        stdin=subprocess.PIPE,
        start_new_session=True,
    )


def _stop_worker(worker: subprocess.Popen[bytes]) -> None:
    worker.terminate()
    with suppress(subprocess.TimeoutExpired):
        worker.communicate(timeout=_WORKER_STOP_SECONDS)
    # Its whole group, to include any process that a job started. On macOS, a group that holds only
    # ended processes gives a PermissionError.
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(worker.pid, signal.SIGKILL)
    worker.wait()
