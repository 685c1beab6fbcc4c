"""What the maintenance log says, and how each entry counts."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum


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
        """Every confirmed failure counts, so that MTBUR never exceeds MTBF."""
        return self.kind is EntryKind.UNSCHEDULED or self.confirmed

    @property
    def pending(self) -> bool:
        return self.kind is EntryKind.UNSCHEDULED and self.finding is Finding.PENDING

    @property
    def no_fault_found(self) -> bool:
        return self.kind is EntryKind.UNSCHEDULED and self.finding is Finding.NO_FAULT_FOUND

    @property
    def failed(self) -> bool:
        """In life data a pending finding is a failure, or a shop's backlog would hide wear-out."""
        return self.confirmed or self.pending

    @property
    def removed(self) -> bool:
        return self.kind is not EntryKind.FAILURE
