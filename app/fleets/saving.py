"""Saving a batch of records. A form or a request is a batch of one, an import a long one."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

from app.database.base import Base
from app.errors import FieldError, InputError, Problem
from app.monitoring.changes import FleetChange

Record = TypeVar("Record", bound=Base)
Given = TypeVar("Given", bound=BaseModel)
# Each item with its row in the file, if it came from one.
Rows = Iterable[tuple[int | None, Given]]

MOST_WARNINGS = 50


class Outcome(BaseModel):
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    warnings: list[str] = []


@dataclass
class Batch(Generic[Record]):
    """Counts, audits and collects faults. `finish` raises them all at once, or saves."""

    change: FleetChange
    noun: str
    path: Callable[[Record], str]
    present: Callable[[Record], BaseModel]
    problems: list[Problem] = field(default_factory=list)
    _outcome: Outcome = field(default_factory=Outcome)
    _written: list[tuple[Record, BaseModel | None]] = field(default_factory=list)
    _seen: dict[Hashable, tuple[int | None, BaseModel]] = field(default_factory=dict)
    _row: int | None = None
    _warnings_left_out: int = 0

    @contextmanager
    def row(self, number: int | None) -> Iterator[None]:
        self._row = number
        try:
            yield
        except InputError as error:
            found = error.problems or [Problem(error.message)]
            self.problems += [Problem(item.message, number, item.column) for item in found]

    def warn(self, message: str) -> None:
        if len(self._outcome.warnings) < MOST_WARNINGS:
            self._outcome.warnings.append(str(Problem(message, self._row)))
        else:
            self._warnings_left_out += 1

    def claim(self, key: Hashable, given: BaseModel, column: str) -> None:
        """Two rows about one record must agree, or the result would depend on their order."""
        first_row, first = self._seen.setdefault(key, (self._row, given))
        if first != given:
            raise FieldError(column, f"row {first_row} gives this {self.noun} other values")

    def create(self, record: Record) -> Record:
        self._written.append((record, None))
        self._outcome.created += 1
        return record

    def keep(self) -> None:
        self._outcome.unchanged += 1

    def update(self, record: Record, values: dict[str, Any]) -> bool:
        """Returns whether anything differed."""
        differing = {name: new for name, new in values.items() if getattr(record, name) != new}
        if not differing:
            self.keep()
            return False
        self._written.append((record, self.present(record)))
        for name, new in differing.items():
            setattr(record, name, new)
        self._outcome.updated += 1
        return True

    def finish(self) -> Outcome:
        refuse(self.problems)
        self.change.session.add_all(record for record, _ in self._written)
        self.change.session.flush()
        for record, before in self._written:
            action = f"{self.noun}.{'update' if before else 'create'}"
            self.change.audit(action, self.path(record), before, self.present(record))
        if self._warnings_left_out:
            self._outcome.warnings.append(f"{self._warnings_left_out:,} more warnings")
        return self._outcome


def refuse(problems: list[Problem], message: str = "Nothing was saved.") -> None:
    if problems:
        raise InputError(message, sorted(problems, key=lambda problem: problem.row or 0))


def stated(given: BaseModel, *, without: Iterable[str] = ()) -> dict[str, Any]:
    """The fields that the sender gave. What is left out keeps its stored value."""
    return {name: getattr(given, name) for name in given.model_fields_set.difference(without)}
