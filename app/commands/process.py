"""Sets up the log and stop signals of long-running commands, and supervises their children."""

import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from app.kit import logs

_CHECK_SECONDS = 1
_PAUSE_AFTER_FAILURE_SECONDS = 10
_WORKER_STOP_SECONDS = 8

logger = logging.getLogger(__name__)


def start_logging() -> None:
    from app.settings import Settings

    settings = Settings()
    as_json = settings.log_format == "json"
    logs.configure(as_json=as_json, level=settings.log_level, secrets=settings.secrets())


@contextmanager
def until_stopped() -> Iterator[None]:
    """Leave the block, with all its clean-up, on Ctrl-C, SIGTERM or a closed terminal."""
    stopping = False

    def stop(*_: object) -> None:
        nonlocal stopping
        if not stopping:  # A second Ctrl-C must not cut the clean-up short.
            stopping = True
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As `nohup` leaves it.
        # Passed on as SIGTERM, which uvicorn handles while it runs.
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))
    with suppress(KeyboardInterrupt):
        yield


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
    """Run a worker process during the block, and restart it whenever it ends."""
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
