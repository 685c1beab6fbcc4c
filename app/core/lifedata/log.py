"""A component's maintenance log, and the rules by which each entry counts."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from enum import StrEnum
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.core.lifedata.fits.lives import BoolArray, FloatArray, IntArray
from app.core.lifedata.roster import Keys, aircraft_keys

# What people write for a serial number that they do not have. These name no unit.
_NO_SERIAL = {"", "-", "?", "n/a", "na", "nil", "none", "nsn", "tbd", "unk", "unknown"}


def is_serial_number(serial: str | None) -> bool:
    return (serial or "").casefold() not in _NO_SERIAL


class EntryKind(StrEnum):
    SCHEDULED = "scheduled"
    UNSCHEDULED = "unscheduled"
    FAILURE = "failure"  # with no removal


class Finding(StrEnum):
    PENDING = "pending"
    CONFIRMED = "confirmed"
    NO_FAULT_FOUND = "no_fault_found"


@dataclass(frozen=True, slots=True)
class LogEntry:
    aircraft: str
    date: date
    kind: EntryKind
    finding: Finding | None = None
    position: str | None = None
    aircraft_hours: float | None = None
    unit_hours: float | None = None
    serial_off: str | None = None
    serial_on: str | None = None
    part_number: str | None = None

    @property
    def confirmed(self) -> bool:
        return self.kind is EntryKind.FAILURE or self.finding is Finding.CONFIRMED

    @property
    def unscheduled(self) -> bool:
        """Count every failure too, even a suspected one, so that MTBUR never exceeds MTBF."""
        return self.kind is EntryKind.UNSCHEDULED or self.failed

    @property
    def pending(self) -> bool:
        """Tell whether a removal awaits its finding, even a scheduled one that failed a check."""
        return self.removed and self.finding is Finding.PENDING

    @property
    def no_fault_found(self) -> bool:
        return self.kind is EntryKind.UNSCHEDULED and self.finding is Finding.NO_FAULT_FOUND

    @property
    def failed(self) -> bool:
        """Count a pending finding as a failure too, or a shop's backlog would hide wear-out."""
        return self.confirmed or self.pending

    @property
    def scheduled(self) -> bool:
        """Tell whether the removal was planned. One that found a failure is `unscheduled` too."""
        return self.kind is EntryKind.SCHEDULED

    @property
    def removed(self) -> bool:
        return self.kind is not EntryKind.FAILURE


_as_row = attrgetter(*(field.name for field in fields(LogEntry)))
_OUTCOMES = [(kind, finding) for kind in EntryKind for finding in (None, *Finding)]
_NUMBER_OF = {outcome: number for number, outcome in enumerate(_OUTCOMES)}


class _Flag:
    """Evaluates the property of `LogEntry` that has the same name, for all entries of a log."""

    def __set_name__(self, owner: type, name: str) -> None:
        samples = (LogEntry("", date.min, *outcome) for outcome in _OUTCOMES)
        self._name = name
        self._by_outcome = np.array([getattr(sample, name) for sample in samples])

    def __get__(self, log: "Log", owner: type) -> BoolArray:
        flags: BoolArray = self._by_outcome.take(log.outcomes)
        flags.flags.writeable = False
        # As with `cached_property`, the log's own attribute is found first from now on.
        vars(log)[self._name] = flags
        return flags


@dataclass(frozen=True, eq=False)
class Log:
    """A component's entries as columns, in no set order. It never changes, so it can be shared."""

    aircraft: NDArray[np.object_]
    aircraft_keys: Keys
    # As ordinals.
    days: IntArray
    outcomes: NDArray[np.uint8]
    positions: NDArray[np.object_]
    # NaN where not stated.
    aircraft_hours: FloatArray
    unit_hours: FloatArray
    serials_off: NDArray[Any]
    # Hashes of the serial numbers, ignoring case, and 0 for none. Valid in this process only.
    keys_off: IntArray
    serials_on: NDArray[Any]
    keys_on: IntArray
    part_numbers: NDArray[np.object_]

    confirmed = _Flag()
    unscheduled = _Flag()
    pending = _Flag()
    no_fault_found = _Flag()
    failed = _Flag()
    scheduled = _Flag()
    removed = _Flag()

    @classmethod
    def of(cls, entries: Iterable[LogEntry]) -> "Log":
        return cls.of_rows([_as_row(entry) for entry in entries])

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[Any]]) -> "Log":
        """Build a log from rows that hold the fields of a `LogEntry`, in order."""
        columns = zip(*rows, strict=True) if rows else [()] * len(fields(LogEntry))
        aircraft, dates, kinds, findings, positions, hours, unit_hours, off, on, parts = columns
        return cls(
            _names(aircraft),
            aircraft_keys(aircraft),
            np.array([day.toordinal() for day in dates], np.int64),
            np.array([_NUMBER_OF[pair] for pair in zip(kinds, findings, strict=True)], np.uint8),
            _names(positions),
            np.array(hours, np.float64),
            np.array(unit_hours, np.float64),
            *_serials(off),
            *_serials(on),
            _names(parts),
        )

    def __len__(self) -> int:
        return len(self.days)

    def __getitem__(self, chosen: BoolArray) -> "Log":
        return Log(*(column[chosen] for column in _columns(self)))

    def __add__(self, more: "Log") -> "Log":
        pairs = zip(_columns(self), _columns(more), strict=True)
        return Log(*(np.concatenate(pair) for pair in pairs))

    def without_scheduled_findings_pending(self) -> "Log":
        """Return the log as release 0.1 read it: a scheduled removal never awaited a finding."""
        pending, plain = (_NUMBER_OF[EntryKind.SCHEDULED, each] for each in (Finding.PENDING, None))
        outcomes = self.outcomes.copy()
        outcomes[outcomes == pending] = plain
        return replace(self, outcomes=outcomes)

    def entry(self, row: int) -> LogEntry:
        hours, unit_hours = (
            None if np.isnan(column[row]) else float(column[row])
            for column in (self.aircraft_hours, self.unit_hours)
        )
        kind, finding = _OUTCOMES[self.outcomes[row]]
        return LogEntry(
            self.aircraft[row],
            date.fromordinal(self.days[row]),
            kind,
            finding,
            self.positions[row],
            hours,
            unit_hours,
            self.serials_off[row] or None,
            self.serials_on[row] or None,
            self.part_numbers[row],
        )


_columns = attrgetter(*(field.name for field in fields(Log)))


def _names(names: Sequence[str | None]) -> NDArray[np.object_]:
    """Return the names as an array in which equal names share one string."""
    return np.array([name and sys.intern(name) for name in names], object)


def _serials(serials: Sequence[str | None]) -> tuple[NDArray[Any], IntArray]:
    """Return the serial numbers and their keys, with "" and 0 where there is none."""
    folded = (serial.casefold() if serial else "" for serial in serials)
    keys = [0 if serial in _NO_SERIAL else hash(serial) for serial in folded]
    texts = [serial if key else "" for serial, key in zip(serials, keys, strict=True)]
    return np.array(texts, np.dtypes.StringDType()), np.array(keys, np.int64)
