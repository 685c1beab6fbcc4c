"""Turns a removal as it was sent into one that fits the fleet's records, or says why not."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date
from functools import cache
from operator import attrgetter
from typing import Any

from sqlalchemy.orm import Session

from app.changes.unit_of_work import FleetChange
from app.core.caveats import Caveat, CaveatKind
from app.core.lifedata.hours_caveats import about_held_out
from app.core.lifedata.log import EntryKind, Finding
from app.core.lifedata.log_start import FEWEST_DAYS, OPENING_DAYS, FirstRecords
from app.core.lifedata.possible_hours import AircraftRecords, RemovalHours
from app.fleets.aircraft.service import Register
from app.fleets.aircraft.stored_hours import load_first_records, load_records
from app.fleets.aircraft.utilization import check_in_service
from app.fleets.components.service import Catalogue, Names, known_position
from app.fleets.removals import hours_checks
from app.fleets.removals.hours_checks import Proposal
from app.kit.errors import FieldError, Problem
from app.kit.lazy import cached_property
from app.models.aircraft import Aircraft
from app.models.components import Component
from app.models.fleets import Fleet
from app.models.removals import Removal

BEFORE_THE_LOG = CaveatKind("removal_before_the_log", "A record is dated before the log starts")
AFTER_RETIREMENT = CaveatKind("removal_after_retirement", "A record is dated after retirement")
# A change to one of these can make hours impossible, or move the log's inferred start.
_PLACING = ("aircraft", "component", "date", "kind", "aircraft_hours", "unit_hours", "serial_off")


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

    def is_moved_from(self, before: "Content") -> bool:
        """Return whether an amendment needs checking again. A finding or a reason does not."""
        return any(getattr(self, name) != getattr(before, name) for name in _PLACING)

    @property
    def states_hours(self) -> bool:
        return self.aircraft_hours is not None or self.unit_hours is not None

    def proposal(self, replacing: int | None = None, row: int | None = None) -> Proposal:
        removal_id = replacing or hours_checks.provisional_id()
        stated = RemovalHours(removal_id, self.date, self.aircraft_hours, self.unit_hours)
        unit = self.component.id, self.part_number, self.serial_off
        return Proposal(self.aircraft, stated, *unit, row)

    @property
    def digest(self) -> str:
        said = self.values() | {"aircraft": self.aircraft.id, "component": self.component.id}
        # Blanks are left out, so that a field added later changes no stored digest.
        given = {name: value for name, value in said.items() if value is not None}
        return hashlib.blake2b(_as_json(given).encode(), digest_size=12).hexdigest()


_FIELDS = [field.name for field in fields(Content)]
_values_of = attrgetter(*_FIELDS)
_as_json = json.JSONEncoder(default=str, sort_keys=True).encode


def _names_in(record: Mapping[str, Any]) -> Names:
    return record.get("component"), record.get("part_number")


class RemovalValidator:
    """Checks removals one by one with `check`, or a table with `check_row` and `hours_problems`."""

    def __init__(
        self,
        session: Session,
        fleet: Fleet,
        records: Sequence[Mapping[str, Any]] | None,
    ) -> None:
        """It reads what the `records` name. None is for so many that it pays to read all."""
        self.register = Register(session, fleet, {each["aircraft"] for each in records or ()})
        self._session, self._fleet, self._records = session, fleet, records
        self._stored: dict[Aircraft, AircraftRecords] = {}
        self._accepted: list[Proposal] = []
        # Of a table: the rows to check, and the writes whose effect is still to be found.
        self._rows: list[Proposal] | None = None
        self._written: list[Proposal] = []
        self._change: FleetChange | None = None
        self._days_written: set[date] = set()

    @cached_property
    def _identify(self) -> Callable[[str | None, str | None], Component]:
        if self._records is None:
            return cache(Catalogue(self._session, self._fleet).identify)
        names = set(map(_names_in, self._records))
        return Catalogue.to_identify(self._session, self._fleet, names).identify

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

    def check(self, content: Content, replacing: int | None = None) -> list[str]:
        """Refuse an impossible removal, or else return the notes about it.

        Removals that were accepted earlier count as stored. `replacing` is the id of one that is
        being amended.
        """
        check_in_service(content.aircraft, content.date)
        if content.states_hours:
            proposal = content.proposal(replacing)
            if problems := self._problems_of(proposal):
                raise FieldError(problems[0].column or "aircraft_hours", problems[0].message)
            self._accepted.append(proposal)
        return [note.message for note in self._notes(content)]

    def _problems_of(self, proposal: Proposal) -> list[Problem]:
        problems = []
        if proposal.hours.aircraft_hours is not None:
            accepted = (each for each in self._accepted if each.aircraft is proposal.aircraft)
            stored = hours_checks.with_proposals(self._records_of(proposal.aircraft), accepted)
            problems = hours_checks.aircraft_problems(stored, [proposal], {proposal.hours.id})
        return problems or hours_checks.unit_problems(self._session, [proposal], self._accepted)

    def check_row(
        self, content: Content, row: int | None, replacing: int | None = None
    ) -> list[Caveat]:
        """Check a table's row and return the notes about it. Its hours wait for all the rows."""
        check_in_service(content.aircraft, content.date)
        if self._rows is None:
            self._rows = []
        if content.states_hours or replacing:
            self._rows.append(content.proposal(replacing, row))
        return self._notes(content)

    def hours_problems(self) -> list[Problem]:
        """Return what is impossible about the hours of all the rows, whatever their order."""
        rows, written, self._rows, self._written = self._rows, self._written, None, []
        if rows is None:
            return []
        return hours_checks.check_together(self._session, rows, self._change, written)

    def remarks_on(self, removal: Removal) -> list[str]:
        """Return what a stored removal's page must say about its date and its hours."""
        history = self._records_of(removal.aircraft).history(None, None)
        own = (each for each in history.held_out if each.removal_id == removal.id)
        caveats = [about_held_out(history.registration, each) for each in own]
        return [each.message for each in caveats + self._notes(Content.of(removal))]

    def _notes(self, content: Content) -> list[Caveat]:
        aircraft, notes = content.aircraft, []
        log_start = aircraft.log_start or self._fleet.log_start
        if log_start and content.date < log_start:
            text = f"The log starts on {log_start}, so this record does not count."
            notes.append(BEFORE_THE_LOG(text))
        if aircraft.retired and content.date > aircraft.retired:
            text = f"{aircraft.registration} was retired on {aircraft.retired}."
            notes.append(AFTER_RETIREMENT(text))
        return notes

    def _records_of(self, aircraft: Aircraft) -> AircraftRecords:
        if aircraft not in self._stored:
            with_hours = (each for each in self._records or () if each.get("aircraft_hours"))
            named = filter(None, (self.register.find(each["aircraft"]) for each in with_hours))
            wanted = {aircraft, *named}.difference(self._stored)
            self._stored.update(load_records(self._session, list(wanted)))
        return self._stored[aircraft]

    def note_effect(self, change: FleetChange, content: Content) -> None:
        """Note which trees a removal makes stale, as it is written or as it was before.

        Hours past the last reading add to the fleet's, and an early record can move the log's
        inferred start. Both move the rate of every component.
        """
        change.components.add(content.component.id)
        if self._may_move_log_start(content.date):
            change.hours = change.past = True
        if not content.states_hours or (change.hours and change.past):
            return
        if self._rows is None:
            stored = self._records_of(content.aircraft)
            hours_checks.note_hours(change, stored, [content.proposal()])
        else:
            self._change = change
            self._written.append(content.proposal())

    @cached_property
    def _opening(self) -> FirstRecords:
        return load_first_records(self._session, self._fleet)

    def _may_move_log_start(self, day: date) -> bool:
        if self._fleet.log_start:
            return False
        days = self._opening.unscheduled_days
        if len(days) == OPENING_DAYS:
            return day <= days[-1]
        if len(self._days_written) < FEWEST_DAYS:
            self._days_written.add(day)
        return len(self._days_written.union(days)) >= FEWEST_DAYS
