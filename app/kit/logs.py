"""Formats the log of a long-running command: a line a record, as text or JSON, with no secrets."""

import json
import logging
import re
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

Fields = dict[str, object]

# A thread gets a copy of the variable, but the same dict, so what it adds is seen by all.
_context: ContextVar[Fields | None] = ContextVar("log_context", default=None)

_HIDDEN = "[hidden]"
_MIN_SECRET_LENGTH = 10
# Our own messages quote no secret. These are for the errors of libraries, which quote anything.
_SECRET = re.compile(
    r"""
    (?<=://)[^\s/]+(?=@)                          # The user and password of a URL.
    | \b(?:cw|whsec)_[\w+/=-]{30,}                # API tokens and webhook secrets.
    | \$argon2\S+
    | (?<=\bBearer\ )\S+
    | (?<=\bpassword=)\S+
    | (?<=\binput_value=).*                       # pydantic quotes what it refused.
    """,
    re.VERBOSE,
)
_URL_PATH = re.compile(r"""(https?://[^\s/?'"]+)[/?][^\s'"]+""")
# PostgreSQL quotes whole rows, which may hold line breaks, down to the next part of a traceback.
_QUOTED_ROW = re.compile(
    r"^(DETAIL|CONTEXT):  .*?(?=\n\[SQL: |\n\n(?:The above|During handling)|\Z)",
    re.MULTILINE | re.DOTALL,
)
_BARE_VALUE = re.compile(r"[!#-<>-~]+")


@contextmanager
def log_context(**fields: object) -> Iterator[None]:
    """Add these fields to every line logged in the block, or in threads that inherit it."""
    token = _context.set(fields)
    try:
        yield
    finally:
        _context.reset(token)


def add_to_context(**fields: object) -> None:
    if (context := _context.get()) is not None:
        context.update(fields)


def request_id() -> str | None:
    found = (_context.get() or {}).get("request_id")
    return None if found is None else str(found)


class LineFormatter(logging.Formatter):
    """Formats a record as one line. Pass further fields as `extra={"fields": {...}}`."""

    def __init__(self, *, as_json: bool, secrets: Iterable[str] = ()) -> None:
        super().__init__()
        self._as_json = as_json
        # Hiding a short one would garble ordinary words, and so give it away.
        self._secrets = [secret for secret in secrets if len(secret) >= _MIN_SECRET_LENGTH]

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        message, fields = record.getMessage(), dict(getattr(record, "fields", ()))
        fields.update(_context.get() or ())
        if isinstance(job := getattr(record, "job", None), dict):
            # procrastinate's own lines spell out a job's arguments.
            fields["job"] = name = f"{job['task_name']}[{job['id']}]"
            message = message.replace(job["call_string"], name)
        message = self._without_secrets(message)
        trace = record.exc_info and self._without_secrets(self.formatException(record.exc_info))
        if self._as_json:
            head = {"time": time, "level": record.levelname.lower(), "logger": record.name}
            tail = {"exception": trace} if trace else {}
            return json.dumps(head | {"message": message} | fields | tail, default=str)
        pairs = "".join(f" {name}={_quoted(str(value))}" for name, value in fields.items())
        # Only a record's first line starts at the margin, so no text can pass for another record.
        lines = [f"{time} {record.levelname} {record.name}: {message}{pairs}"]
        lines += [f"    {line}" for line in trace.split("\n")] if trace else []
        return "\n".join(map(_printable, lines))

    def _without_secrets(self, text: str) -> str:
        text = _SECRET.sub(_HIDDEN, _QUOTED_ROW.sub(rf"\1:  {_HIDDEN}", text))
        text = _URL_PATH.sub(rf"\1/{_HIDDEN}", text)
        for secret in self._secrets:
            text = text.replace(secret, _HIDDEN)
        return text


def _quoted(value: str) -> str:
    return value if _BARE_VALUE.fullmatch(value) else json.dumps(value, ensure_ascii=False)


def _printable(line: str) -> str:
    if line.isprintable():
        return line
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line)


def _is_not_repeat(record: logging.LogRecord) -> bool:
    """Return False for uvicorn's repeat of an error that was already logged with its request."""
    error = record.exc_info and record.exc_info[1]
    if not error:
        return True
    seen = getattr(error, "_logged", False)
    error.__dict__["_logged"] = True
    return not (seen and record.name == "uvicorn.error")


def configure(*, as_json: bool, level: str, secrets: Iterable[str]) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(LineFormatter(as_json=as_json, secrets=secrets))
    handler.addFilter(_is_not_repeat)
    # Libraries stay at warnings: below that they log addresses, headers and arguments.
    logging.basicConfig(handlers=[handler], level=logging.WARNING)
    logging.getLogger("app").setLevel(level.upper())
    # All that Python would print by itself takes the same form, and the same care.
    logging.captureWarnings(True)
    sys.excepthook = lambda _kind, error, _trace: _log_crash(error)
    threading.excepthook = lambda crash: _log_crash(crash.exc_value)


def _log_crash(error: BaseException | None) -> None:
    logging.getLogger(__name__).critical("An error was not handled.", exc_info=error)
