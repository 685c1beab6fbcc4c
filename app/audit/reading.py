"""Presents an audit entry to a reader: the fields that changed, and the record's page."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from textwrap import shorten

from app.core.wording import moment
from app.database.base import Json

_BLANK = "blank"
_LONGEST_SUMMARY = 300
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)")


@dataclass(frozen=True)
class FieldDifference:
    name: str
    # None where that side has no such field, as before a creation.
    before: str | None
    after: str | None


def differences(before: Json | None, after: Json | None) -> list[FieldDifference]:
    old, new = dict(_fields(before or {})), dict(_fields(after or {}))
    return [
        FieldDifference(name, old.get(name), new.get(name))
        for name in sorted(old.keys() | new.keys())
        if old.get(name, _BLANK) != new.get(name, _BLANK)
    ]


def summary(before: Json | None, after: Json | None) -> str:
    """Describe a change in one line."""
    if before and not after:
        return "deleted it"
    if after and "summary" in after and not before:
        return str(after["summary"]).rstrip(".")
    changes = (
        " ".join([each.name.replace("_", " "), *_from_to(each)])
        for each in differences(before, after)
        if each.name not in ("summary", "created_at") and (each.before, each.after) != (None, "no")
    )
    return shorten("; ".join(changes), _LONGEST_SUMMARY, placeholder=" …")


def _from_to(change: FieldDifference) -> list[str]:
    after = _plain_time(change.after or _BLANK)
    return [after] if change.before is None else ["from", _plain_time(change.before), "to", after]


def _plain_time(text: str) -> str:
    with suppress(ValueError, OverflowError):
        if _TIMESTAMP.fullmatch(text):
            return moment(datetime.fromisoformat(text))
    return text


def _fields(values: Json, prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in values.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name}.")
        else:
            yield prefix + name, _in_words(value)


def _in_words(value: object) -> str:
    match value:
        case None | "" | []:
            return _BLANK
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.15g}"
        case list():
            return ", ".join(map(_in_words, value))
        case dict():
            return f"({'; '.join(f'{name}: {text}' for name, text in _fields(value))})"
    return str(value)


def record_page_of(subject: str) -> list[str]:
    """Return the address of the page that shows an audit subject, or the record it is part of."""
    match parts := subject.split("/"):
        case ["fleets", fleet, "imports", "files", number]:
            return ["fleets", fleet, "import", number]
        case ["fleets", _, "trees", _, "plan", *_]:
            return parts[:5]
        case ["fleets", fleet, "links", *_]:
            return ["fleets", fleet, "links"]
        case ["fleets", fleet, "imports", *_]:
            return ["fleets", fleet, "import"]
        case ["fleets", _, "conditions" | "doubts" | "occurrences", *_]:
            return parts[:3]
        case ["fleets", fleet, folder, *_] if folder.startswith("report"):
            return ["fleets", fleet, "reports"]
        case ["fleets", *_] | ["risk-profiles", _]:
            return parts[:4]
        case ["users", _]:
            return ["accounts", *parts]
        case ["tokens", _]:
            return ["accounts"]
    return parts[:1]
