"""Checks the hours that removals state, and finds what a write of them moves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import count, pairwise
from typing import NamedTuple

from sqlalchemy import Text, func, select
from sqlalchemy.orm import Session

from app.changes.unit_of_work import FleetChange
from app.clock import today
from app.core.lifedata.flight_hours import DAY_HOURS
from app.core.lifedata.log import is_serial_number
from app.core.lifedata.possible_hours import (
    AircraftRecords,
    RecordKey,
    RemovalHours,
    find_conflicts,
    why_unit_is_too_old,
)
from app.core.wording import hours
from app.database.bulk import among
from app.fleets.aircraft.hours_checks import hours_problems
from app.fleets.aircraft.stored_hours import load_records
from app.kit.errors import Problem
from app.models.aircraft import Aircraft
from app.models.removals import Removal

# Removals that are not stored yet get negative ids.
_provisional_ids = count(-1, -1)


class Proposal(NamedTuple):
    """A removal as it would be written, with its row if it comes from a file."""

    aircraft: Aircraft
    hours: RemovalHours
    component_id: int
    part_number: str | None
    serial_off: str | None
    row: int | None = None


def provisional_id() -> int:
    return next(_provisional_ids)


def by_aircraft(proposals: Iterable[Proposal]) -> dict[Aircraft, list[Proposal]]:
    grouped = defaultdict(list)
    for each in proposals:
        grouped[each.aircraft].append(each)
    return grouped


def with_proposals(records: AircraftRecords, proposals: Iterable[Proposal]) -> AircraftRecords:
    return replace(records, removals=[*records.removals, *(each.hours for each in proposals)])


def aircraft_problems(
    stored: AircraftRecords, proposals: Sequence[Proposal], replaced: set[RecordKey]
) -> list[Problem]:
    """Return what is impossible about one aircraft's hours with the proposals written."""
    others = stored.without(replaced)
    rows: dict[RecordKey, int | None] = {each.hours.id: each.row for each in proposals}
    return hours_problems(others, with_proposals(others, proposals), rows)


def note_hours(change: FleetChange, stored: AircraftRecords, written: Sequence[Proposal]) -> None:
    """Mark every linked tree stale if these removals may move the aircraft's hours."""
    records = with_proposals(stored, written)
    if find_conflicts(records) or any(why_unit_is_too_old(each.hours) for each in written):
        change.hours = change.past = True
        return
    totals = sorted((r.date, r.total_hours) for r in stored.readings if r.total_hours is not None)
    last_day, last_total = totals[-1] if totals else (date.min, 0.0)
    for each in written:
        if (each.hours.aircraft_hours or 0.0) > last_total:
            change.hours = True
            # Its hours replace a reading that is no earlier, and month ends after the last reading
            # that stands are interpolated towards them.
            standing = totals[:-1] if each.hours.date <= last_day else totals
            if not standing or standing[-1][0] < today().replace(day=1) - timedelta(days=1):
                change.past = True


def check_together(
    session: Session,
    proposals: Sequence[Proposal],
    change: FleetChange | None,
    written: Sequence[Proposal],
) -> list[Problem]:
    """Return the problems of a table's rows, and note what the `written` removals move."""
    problems = unit_problems(session, proposals)
    replaced: set[RecordKey] = {each.hours.id for each in proposals}
    to_check = by_aircraft(each for each in proposals if each.hours.aircraft_hours is not None)
    to_note = by_aircraft(written)
    for aircraft, stored in load_records(session, list(to_check | to_note)):
        if aircraft in to_check:
            problems += aircraft_problems(stored, to_check[aircraft], replaced)
        if change and aircraft in to_note and not (change.hours and change.past):
            note_hours(change, stored, to_note[aircraft])
    return problems


class _Sighting(NamedTuple):
    """A unit's hours on one day."""

    date: date
    unit_hours: float
    removal_id: int
    part_number: str | None


def unit_problems(
    session: Session, proposals: Sequence[Proposal], accepted: Sequence[Proposal] = ()
) -> list[Problem]:
    """Return the problems of units that are older than is possible.

    `accepted` are removals that are about to be written, and count as stored.
    """
    problems = {
        each.hours.id: Problem(reason, each.row, "unit_hours")
        for each in proposals
        if (reason := why_unit_is_too_old(each.hours))
    }
    rows = {each.hours.id: each.row for each in proposals}
    if any(map(_is_traceable, proposals)):
        for serial, earlier, later in _consecutive_sightings(session, [*proposals, *accepted]):
            allowed = DAY_HOURS * ((later.date - earlier.date).days + 1)
            blamed = later.removal_id if later.removal_id in rows else earlier.removal_id
            if later.unit_hours - earlier.unit_hours > allowed and blamed in rows:
                message = (
                    f"unit {serial} would have aged more than 24 hours a day, from "
                    f"{hours(earlier.unit_hours)} on {earlier.date} to {hours(later.unit_hours)} "
                    f"on {later.date}"
                )
                problems.setdefault(blamed, Problem(message, rows[blamed], "unit_hours"))
    return list(problems.values())


def _is_traceable(proposal: Proposal) -> bool:
    return proposal.hours.unit_hours is not None and is_serial_number(proposal.serial_off)


def _consecutive_sightings(
    session: Session, proposals: Sequence[Proposal]
) -> Iterator[tuple[str, _Sighting, _Sighting]]:
    units: defaultdict[tuple[int, str], list[_Sighting]] = defaultdict(list)
    for each in filter(_is_traceable, proposals):
        removal = each.hours
        sighting = _Sighting(removal.date, removal.unit_hours or 0.0, removal.id, each.part_number)
        units[each.component_id, (each.serial_off or "").upper()].append(sighting)
    replaced, serial = (
        {each.hours.id for each in proposals},
        func.upper(Removal.serial_off, type_=Text),
    )
    query = (
        select(Removal.component_id, serial, Removal.date, Removal.unit_hours)
        .add_columns(Removal.id, Removal.part_number)
        .where(among(Removal.component_id, {key for key, _ in units}))
        .where(among(serial, {name for _, name in units}))
        .where(Removal.unit_hours.is_not(None), Removal.void_reason.is_(None))
    )
    for component_id, name, *values in session.connection().execute(query):
        if (stored := _Sighting(*values)).removal_id not in replaced:
            units[component_id, name].append(stored)
    for (_, name), sightings in units.items():
        for earlier, later in pairwise(sorted(sightings)):
            # Units of different part numbers may share a serial number.
            if len({each.part_number.upper() for each in (earlier, later) if each.part_number}) < 2:
                yield name, earlier, later
