"""Turns a removal as it was sent into one that fits the fleet's records, or says why not."""

import hashlib
import json
from dataclasses import dataclass, fields
from datetime import date
from typing import Any

from sqlalchemy.orm import Session

from app.errors import FieldError
from app.fleets.aircraft.models import Aircraft
from app.fleets.aircraft.service import Register
from app.fleets.aircraft.utilization import check_in_service
from app.fleets.components.models import Component
from app.fleets.components.service import Catalogue, known_position
from app.fleets.models import Fleet
from app.fleets.records import load_readings
from app.fleets.removals.models import Removal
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
        return cls(*(getattr(removal, field.name) for field in fields(cls)))

    def values(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def digest(self) -> str:
        said = self.values() | {"aircraft": self.aircraft.id, "component": self.component.id}
        # Blanks are left out, so that a field added later changes no stored digest.
        given = {name: value for name, value in said.items() if value is not None}
        text = json.dumps(given, default=str, sort_keys=True)
        return hashlib.blake2b(text.encode(), digest_size=12).hexdigest()


class Checker:
    def __init__(self, session: Session, fleet: Fleet, registrations: set[str]) -> None:
        self.register = Register(session, fleet, registrations)
        self._fleet = fleet
        self._catalogue = Catalogue(session, fleet)
        self._readings = load_readings(session, self.register.ids)

    def resolve(self, given: dict[str, Any]) -> Content:
        component = self._catalogue.identify(given.get("component"), given.get("part_number"))
        kind = EntryKind(given.get("kind", EntryKind.FAILURE))
        finding = {
            EntryKind.SCHEDULED: given.get("finding"),
            EntryKind.UNSCHEDULED: given.get("finding") or Finding.PENDING,
            EntryKind.FAILURE: Finding.CONFIRMED,
        }[kind]
        looked_up = {
            "aircraft": self.register.get(given["aircraft"]),
            "component": component,
            "position": known_position(component, given.get("position")),
            "kind": kind,
            "finding": finding,
        }
        merged = given | looked_up
        return Content(*(merged.get(field.name) for field in fields(Content)))  # type: ignore[arg-type]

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
        # Sums of period hours are left out: a period may still be on its way.
        stated = [
            (reading.date, reading.total_hours)
            for reading in self._readings[aircraft.id]
            if reading.total_hours is not None
        ]
        earlier = max((point for point in stated if point[0] < day), default=None)
        later = min((point for point in stated if point[0] > day), default=None)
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
        readings = self._readings[content.aircraft.id]
        return content.aircraft_hours > max((r.total_hours or 0 for r in readings), default=0)
