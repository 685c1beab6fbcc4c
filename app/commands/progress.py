"""Shows on standard error how a long analysis is getting on."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 2.0
_LOG_SECONDS = 10.0


class _Reporter:
    """Shows progress as one updating line on a terminal, or as occasional lines in a log."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._due = self._started + _QUIET_SECONDS
        self._on_terminal = sys.stderr.isatty()
        self._line_is_open = False

    def __call__(self, stage: str, done: float | None) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        part = "" if done is None else f", {done:.0%}"
        line = f"{stage}{part} ({now - self._started:.0f} s; Ctrl-C cancels)"
        self._write(f"\r\x1b[K{line}" if self._on_terminal else f"{line}\n")
        self._line_is_open = self._on_terminal
        self._due = now + (0.2 if self._on_terminal else _LOG_SECONDS)

    def clear(self) -> None:
        if self._line_is_open:
            self._write("\r\x1b[K")

    def _write(self, text: str) -> None:
        sys.stderr.write(text)
        sys.stderr.flush()


@contextmanager
def reporting_progress() -> Iterator[_Reporter]:
    reporter = _Reporter()
    try:
        yield reporter
    finally:
        reporter.clear()
