"""Turns a removal as it was sent into one that fits the fleet's records, or says why not."""

import hashlib
import json
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date
from functools import cache
from operator import attrgetter, itemgetter
from typing import Any

from sqlalchemy import bindparam, func, select, true
from sqlalchemy.orm import Session

from app.database.bulk import among_ids
from app.errors import FieldError
from app.fleets.aircraft.models import Aircraft, Reading
from app.fleets.aircraft.service import Register
from app.fleets.aircraft.utilization import check_in_service
from app.fleets.components.models import Component
from app.fleets.components.service import Catalogue, Names, known_position
from app.fleets.models import Fleet
from app.fleets.removals.models import Removal
from app.lazy import cached_property
from app.lifedata.flying import DAY_HOURS
from app.lifedata.log import EntryKind, Finding
from app.wording import hours


@dataclass(frozen=True, slots=True)
class Content:
    """What a removal says, with its names looked up."""

    aircraft: Aircraft
    component: Component
    date: date
    kind: EntryKind
    finding: Finding | None
    position: str | None
    part_number: str | None
    aircraft_hours: float | None
    unit_hours: float | None
    serial_off: str | None
    serial_on: str | None
    reason: str | None

    @classmethod
    def of(cls, removal: Removal) -> "Content":
        return cls(*_values_of(removal))

    def values(self) -> dict[str, Any]:
        return dict(zip(_FIELDS, _values_of(self), strict=True))

    @property
    def digest(self) -> str:
        said = self.values() | {"aircraft": self.aircraft.id, "component": self.component.id}
        # Blanks are left out, so that a field added later changes no stored digest.
        given = {name: value for name, value in said.items() if value is not None}
        return hashlib.blake2b(_as_json(given).encode(), digest_size=12).hexdigest()


_FIELDS = [field.name for field in fields(Content)]
_values_of = attrgetter(*_FIELDS)
_as_json = json.JSONEncoder(default=str, sort_keys=True).encode
_day_of = itemgetter(0)

_STATED = (Reading.aircraft_id == Aircraft.id) & Reading.total_hours.is_not(None)
_LAST_BEFORE = select(func.max(Reading.date)).where(_STATED, Reading.date < bindparam("since"))
_FROM_THEN = (
    select(func.array_agg(Reading.date), func.array_agg(Reading.total_hours))
    .where(_STATED)
    .where(
        Reading.date >= func.coalesce(_LAST_BEFORE.correlate(Aircraft).scalar_subquery(), date.min)
    )
    .lateral()
)
# Each aircraft's stated totals, from the last one before a day.
_TOTALS = select(Aircraft.id, _FROM_THEN).join(_FROM_THEN, true()).where(among_ids(Aircraft.id))


def _names_in(record: Mapping[str, Any]) -> Names:
    return record.get("component"), record.get("part_number")


class Checker:
    def __init__(
        self,
        session: Session,
        fleet: Fleet,
        records: Sequence[Mapping[str, Any]] | None,
        since: date = date.min,
    ) -> None:
        """It reads what the `records` name. None is for so many that it pays to read everything.

        Nothing dated before `since` may be checked.
        """
        self.register = Register(session, fleet, {each["aircraft"] for each in records or ()})
        self._session, self._fleet, self._records = session, fleet, records
        self._since = since

    @cached_property
    def _identify(self) -> Callable[[str | None, str | None], Component]:
        if self._records is None:
            return cache(Catalogue(self._session, self._fleet).identify)
        names = set(map(_names_in, self._records))
        return Catalogue.to_identify(self._session, self._fleet, names).identify

    @cached_property
    def _totals(self) -> dict[int, list[tuple[date, float]]]:
        """Sums of period hours are left out: a period may still be on its way."""
        asked = {"ids": self.register.ids, "since": self._since}
        totals = {}
        # A batch that is still being checked must not be written, hence not through the session.
        for aircraft_id, days, hours_then in self._session.connection().execute(_TOTALS, asked):
            totals[aircraft_id] = sorted(zip(days or (), hours_then or (), strict=True))
        return totals

    def resolve(self, given: dict[str, Any]) -> Content:
        component = self._identify(*_names_in(given))
        kind = EntryKind(given.get("kind", EntryKind.FAILURE))
        finding = Finding.CONFIRMED if kind is EntryKind.FAILURE else given.get("finding")
        if finding is None and kind is EntryKind.UNSCHEDULED:
            finding = Finding.PENDING
        looked_up = {
            "aircraft": self.register.get(given["aircraft"]),
            "component": component,
            "position": known_position(component, given.get("position")),
            "kind": kind,
            "finding": finding,
        }
        merged = given | looked_up
        return Content(*map(merged.get, _FIELDS))  # type: ignore[arg-type]

    def check(self, content: Content) -> list[str]:
        """Refuses the impossible, and returns warnings about the doubtful."""
        check_in_service(content.aircraft, content.date)
        warnings = []
        log_start = content.aircraft.log_start or self._fleet.log_start
        if log_start and content.date < log_start:
            warnings.append(f"The log starts on {log_start}, so this record does not count.")
        if content.aircraft.retired and content.date > content.aircraft.retired:
            warnings.append(
                f"{content.aircraft.registration} was retired on {content.aircraft.retired}."
            )
        if content.aircraft_hours is not None:
            warnings += self._check_hours(content.aircraft, content.date, content.aircraft_hours)
        return warnings

    def _check_hours(self, aircraft: Aircraft, day: date, given: float) -> list[str]:
        totals = self._totals.get(aircraft.id, [])
        start, end = bisect_left(totals, day, key=_day_of), bisect_right(totals, day, key=_day_of)
        earlier = totals[start - 1] if start else None
        later = totals[end] if end < len(totals) else None
        for point, sign in ((earlier, 1), (later, -1)):
            if point and sign * (point[1] - given) > DAY_HOURS:
                raise FieldError(
                    "aircraft_hours",
                    f"{hours(given)} on {day} would make the hours run backwards: "
                    f"{aircraft.registration} had {hours(point[1])} on {point[0]}",
                )
        if earlier and given - earlier[1] > DAY_HOURS * ((day - earlier[0]).days + 1):
            return [
                f"{hours(given)} is more than 24 a day since {hours(earlier[1])} on {earlier[0]}."
            ]
        return []

    def may_extend_hours(self, content: Content) -> bool:
        if content.aircraft_hours is None:
            return False
        totals = self._totals.get(content.aircraft.id)
        return content.aircraft_hours > (totals[-1][1] if totals else 0)

    def unmoved_until(self, content: Content) -> date:
        """The last reading that stands, whatever its hours: they replace one that is no earlier."""
        totals = self._totals.get(content.aircraft.id, [])
        if totals and content.date <= totals[-1][0]:
            totals = totals[:-1]
        return totals[-1][0] if totals else date.min
