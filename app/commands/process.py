"""What the long-running commands share: their log, and how they are told to stop."""

import logging
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress


def start_logging() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")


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
