"""What email and webhooks share: an attempt's outcome, its deadline, and its error messages."""

import os
import socket
import ssl
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self


@dataclass(frozen=True)
class DeliveryOutcome:
    status: int | None = None
    # None once the receiver has the message.
    error: str | None = None
    accepted: list[str] = field(default_factory=list)


class Deadline:
    """Cuts a connection when time is up. A socket's own timeout starts again with every byte."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds
        self._watched: list[tuple[threading.Timer, socket.socket]] = []

    @property
    def left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def watch(self, connection: socket.socket) -> None:
        # A duplicate, since starting TLS detaches the original.
        handle = socket.socket(fileno=os.dup(connection.fileno()))
        timer = threading.Timer(self.left, _cut, [handle])
        timer.daemon = True
        timer.start()
        self._watched.append((timer, handle))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for timer, handle in self._watched:
            timer.cancel()
            timer.join()
            handle.close()


def _cut(handle: socket.socket) -> None:
    with suppress(OSError):
        handle.shutdown(socket.SHUT_RDWR)


def describe(error: Exception, deadline: Deadline) -> str:
    """Describe a network error without its own text, which can quote a URL or a reply."""
    if isinstance(error, TimeoutError) or not deadline.left:
        return "The receiver did not answer in time."
    match error:
        case socket.gaierror():
            return "The host name does not resolve."
        case ssl.SSLCertVerificationError():
            return f"The receiver's certificate is not trusted: {error.verify_message.rstrip('.')}."
        case ssl.SSLError():
            return f"TLS failed ({error.reason})."
        case OSError(errno=int(code)):
            return f"The connection failed: {os.strerror(code).lower()}."
    return "The receiver hung up, or its answer could not be read."
