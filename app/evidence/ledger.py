"""A fleet's rows, from which audit entries are taken back one by one, newest first."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from pydantic import TypeAdapter, ValidationError

from app.database.base import Json
from app.evidence.records import (
    AircraftRow,
    ComponentRow,
    ReadingRow,
    RemovalRow,
)
from app.kit.errors import ConflictError


class LostHistoryError(ConflictError):
    def __init__(self, reason: str) -> None:
        super().__init__(f"The records of that time cannot be rebuilt: {reason}.")


@dataclass(frozen=True)
class FleetRow:
    log_start: date | None


@dataclass(frozen=True)
class TableRow:
    component: str
    file_name: str
    complete_to: date
    digest: str


# By the audit log's noun: the row, and the fields that tell one from another.
_KINDS: dict[str, tuple[TypeAdapter[Any], tuple[str, ...]]] = {
    "fleet": (TypeAdapter(FleetRow), ()),
    "aircraft": (TypeAdapter(AircraftRow), ("aircraft",)),
    "reading": (TypeAdapter(ReadingRow), ("aircraft", "date")),
    "component": (TypeAdapter(ComponentRow), ("component",)),
    "removal": (TypeAdapter(RemovalRow), ("id",)),
    "life_table": (TypeAdapter(TableRow), ("component",)),
}
_NAMED = "aircraft", "component"
ACTIONS = [f"{noun}.{verb}" for noun in _KINDS for verb in ("create", "update", "delete", "rename")]


def _key(noun: str, row: object) -> tuple[Any, ...]:
    return tuple(getattr(row, name) for name in _KINDS[noun][1])


class Ledger:
    def __init__(self, rows: Mapping[str, Iterable[Any]]) -> None:
        self._rows = {noun: {_key(noun, row): row for row in rows[noun]} for noun in _KINDS}
        # For aircraft and components: by today's name, the one that it had.
        self.names = {noun: {name: name for (name,) in self._rows[noun]} for noun in _NAMED}
        self._taken_back_at: dict[Hashable, int] = {}

    def rows(self, noun: str) -> list[Any]:
        return [self._rows[noun][key] for key in sorted(self._rows[noun])]

    def take_back(
        self, position: int, action: str, subject: str, before: Json | None, after: Json | None
    ) -> None:
        noun, verb = action.split(".")
        if verb == "rename" and before and after:
            # It is logged under both names.
            if subject.rpartition("/")[2] == after[noun]:
                self._rename(noun, after[noun], before[noun])
            return
        owner = {"component": subject.split("/")[-2]} if noun == "life_table" else {}
        try:
            old, new = (
                each and _KINDS[noun][0].validate_python(each | owner) for each in (before, after)
            )
        except ValidationError:
            raise LostHistoryError(f"the audit entry {action} of {subject} is incomplete") from None
        rows, key = self._rows[noun], _key(noun, new or old)
        # A batch that writes a record twice logs its final state both times.
        if rows.get(key) != new and self._taken_back_at.get((noun, key)) != position:
            raise LostHistoryError(f"{subject} was changed with no entry in the audit log")
        self._taken_back_at[noun, key] = position
        rows.pop(key, None)
        if old:
            rows[_key(noun, old)] = old

    def _rename(self, field: str, now: str, then: str) -> None:
        self.names[field] |= {key: then for key, name in self.names[field].items() if name == now}
        for noun, rows in self._rows.items():
            for key in [key for key, row in rows.items() if getattr(row, field, None) == now]:
                row = replace(rows.pop(key), **{field: then})
                rows[_key(noun, row)] = row
