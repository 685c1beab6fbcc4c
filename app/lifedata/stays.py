"""Sorts a component's log into stays: one unit in one position, from fitting to removal."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import groupby

from app.lifedata.log import LogEntry
from app.lifedata.period import Period

# What people write for a serial number that they do not have. These name no unit.
_NO_SERIAL = {"-", "?", "n/a", "na", "nil", "none", "nsn", "tbd", "unk", "unknown"}


@dataclass(slots=True)
class Stay:
    aircraft: str
    position: str
    # The removal that made room for it. None for the first unit on record in its position.
    opened_by: LogEntry | None = None
    fitted_at: float = 0.0
    # Failures put right in place, then its removal if there is one, with the aircraft's hours.
    events: list[tuple[LogEntry, float]] = field(default_factory=list)
    # An entry on its aircraft has no position, and nothing showed which unit it was.
    guessed: bool = False

    @property
    def removal(self) -> LogEntry | None:
        return self.events[-1][0] if self.events and self.events[-1][0].removed else None

    @property
    def serial_on(self) -> str | None:
        return self.opened_by.serial_on if self.opened_by else None

    @property
    def serial(self) -> str | None:
        removal = self.removal
        return (removal.serial_off if removal else None) or self.serial_on

    @property
    def dates(self) -> tuple[date, date]:
        removal = self.removal
        start = self.opened_by.date if self.opened_by else date.min
        return start, removal.date if removal else date.max

    @property
    def last_hours(self) -> float:
        return self.events[-1][1] if self.events else self.fitted_at


def same_serial(first: str | None, second: str | None) -> bool:
    return first is not None and second is not None and first.casefold() == second.casefold()


def find_stays(entries: Iterable[LogEntry], positions: Sequence[str], period: Period) -> list[Stay]:
    """For the aircraft that have entries, in an order that only the entries' content decides."""
    by_aircraft = defaultdict(list)
    for entry in entries:
        by_aircraft[entry.aircraft].append(_without_placeholders(entry))
    return [
        stay
        for name in sorted(by_aircraft)
        for stay in _stays_on(name, by_aircraft[name], positions, period)
    ]


def _without_placeholders(entry: LogEntry) -> LogEntry:
    if entry.serial_off and entry.serial_off.casefold() in _NO_SERIAL:
        entry = replace(entry, serial_off=None)
    if entry.serial_on and entry.serial_on.casefold() in _NO_SERIAL:
        entry = replace(entry, serial_on=None)
    return entry


def _stays_on(
    aircraft: str, entries: list[LogEntry], positions: Sequence[str], period: Period
) -> list[Stay]:
    def moment(entry: LogEntry) -> tuple[date, bool, str, float]:
        return entry.date, entry.position is None, entry.position or "", period.hours_of(entry)

    fitted = {position: Stay(aircraft, position) for position in positions}
    ended, guessed = [], False
    for (*_, hours), together in groupby(sorted(entries, key=moment), key=moment):
        for entry in _in_turn(list(together), fitted):
            stay = fitted.get(entry.position or "") or _identified(entry, fitted)
            if stay is None:
                stay, guessed = _likeliest(entry, hours, fitted), True
            # Stated and interpolated hours can disagree, but a position's never run backwards.
            stay.events.append((entry, max(hours, stay.last_hours)))
            if entry.removed:
                ended.append(stay)
                fitted[stay.position] = Stay(aircraft, stay.position, entry, stay.last_hours)
    stays = [*ended, *fitted.values()]
    for stay in stays:
        stay.guessed = guessed
    return stays


def _in_turn(waiting: list[LogEntry], fitted: dict[str, Stay]) -> Iterator[LogEntry]:
    """Entries of one moment: repairs in place, then along the serial numbers, failures first."""
    if len(waiting) > 1:
        waiting.sort(key=lambda entry: (entry.removed, not entry.failed, repr(entry)))
    while len(waiting) > 1 and any(entry.serial_off for entry in waiting):
        present = {stay.serial_on.casefold() for stay in fitted.values() if stay.serial_on}
        to_come = {entry.serial_on.casefold() for entry in waiting if entry.serial_on} - present
        ready = (each for each in waiting if (each.serial_off or "").casefold() not in to_come)
        entry = next(ready, waiting[0])
        waiting.remove(entry)
        yield entry
    yield from waiting


def _identified(entry: LogEntry, fitted: dict[str, Stay]) -> Stay | None:
    for stay in fitted.values():
        if len(fitted) == 1 or same_serial(stay.serial_on, entry.serial_off):
            return stay
    return None


def _likeliest(entry: LogEntry, hours: float, fitted: dict[str, Stay]) -> Stay:
    """The unit whose time in place is nearest to the hours recorded, or else the longest."""

    def misfit(stay: Stay) -> tuple[bool, float, date]:
        in_place = hours - stay.fitted_at
        distance = -in_place if entry.unit_hours is None else abs(in_place - entry.unit_hours)
        return bool(entry.serial_off and stay.serial_on), distance, stay.dates[0]

    return min(fitted.values(), key=misfit)
