"""What the long-running commands share: their log, and how they are told to stop."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from app.kit import logs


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
