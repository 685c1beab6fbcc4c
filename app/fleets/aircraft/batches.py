"""Saves batches and tables of readings, which may have external ids."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import select

from app.changes.batches import BatchResult, problems_by_item, status_of
from app.changes.saving import Rows, SaveOutcome, audit_all, fields_set, refuse_if_any
from app.changes.unit_of_work import FleetChange
from app.database.bulk import among
from app.fleets.aircraft.hours_checks import keeping_hours_possible
from app.fleets.aircraft.schemas import ReadingIn, ReadingItem
from app.fleets.aircraft.utilization import discard_reading, save_readings
from app.kit.errors import Problem
from app.models.aircraft import Aircraft, Reading, ReadingReference

Key = tuple[str, date]


class _Stored(NamedTuple):
    id: int
    external_id: str | None
    registration: str
    date: date
    total_hours: float | None
    hours: float | None
    total_cycles: int | None


def upsert_readings(change: FleetChange, items: Sequence[ReadingItem]) -> BatchResult:
    """Save a batch. A known external id with another aircraft or date moves its reading there."""
    before = _on_record(change, items)
    wanted = {item.external_id: _key(item) for item in items if item.external_id}
    moved = {
        found.external_id: found
        for key, found in before.items()
        if found.external_id and wanted.get(found.external_id, key) != key
    }
    staying = {key: found for key, found in before.items() if found.external_id not in moved}
    leaving = [change.session.get_one(Reading, found.id) for found in moved.values()]
    left = list({reading.aircraft for reading in leaving})
    with problems_by_item(), keeping_hours_possible(change.session, left, _refuse_move):
        refuse_if_any(_clashes(items, staying))
        for reading in leaving:
            discard_reading(change, reading)
        change.session.flush()
        readings = [ReadingIn(**fields_set(item, without=["external_id"])) for item in items]
        outcome = save_readings(change, list(enumerate(readings, 1)))
        if wanted:
            _name_readings(change, list(enumerate(items, 1)))
    after = _on_record(change, items)
    saved = []
    for item in items:
        old, new = moved.get(item.external_id or "") or staying.get(_key(item)), after[_key(item)]
        saved.append((new.id, new.external_id, status_of(old, new)))
    return BatchResult.of(saved, outcome.warnings)


def save_reading_rows(change: FleetChange, rows: Rows[ReadingItem]) -> SaveOutcome:
    """Save readings with their external ids. Unlike a batch, a table never moves a reading."""
    named: list[tuple[int | None, ReadingItem]] = []

    def plain() -> Rows[ReadingIn]:
        for number, row in rows:
            if row.external_id:
                named.append((number, row))
            yield number, ReadingIn.model_construct(**fields_set(row, without=["external_id"]))

    outcome = save_readings(change, plain())
    if named:
        _name_readings(change, named)
    return outcome


def _refuse_move(reasons: list[str]) -> None:
    refuse_if_any([Problem(f"without the reading that is moved, {reason}") for reason in reasons])


def _key(item: ReadingItem) -> Key:
    return item.aircraft.lower(), item.date


def _on_record(change: FleetChange, items: Sequence[ReadingItem]) -> dict[Key, _Stored]:
    query = (
        select(Reading.id, ReadingReference.external_id, Aircraft.registration, Reading.date)
        .add_columns(Reading.total_hours, Reading.hours, Reading.total_cycles)
        .join_from(Reading, Aircraft)
        .outerjoin(ReadingReference, ReadingReference.reading_id == Reading.id)
        .where(Aircraft.fleet_id == change.fleet.id)
        .where(
            among(Reading.date, {item.date for item in items})
            | among(ReadingReference.external_id, {item.external_id or "" for item in items})
        )
    )
    found = map(_Stored._make, change.session.execute(query))
    return {(each.registration.lower(), each.date): each for each in found}


def _clashes(items: Sequence[ReadingItem], stored: dict[Key, _Stored]) -> list[Problem]:
    """Return a problem for each external id that contradicts another, or a stored one.

    A second flight of the day, under its own id, must not replace the first one's hours.
    """
    owners = {key: found.external_id for key, found in stored.items() if found.external_id}
    places: dict[str, Key] = {}
    problems = []
    for number, item in enumerate(items, 1):
        if item.external_id is None:
            continue
        if places.setdefault(item.external_id, _key(item)) != _key(item):
            message = f"{item.external_id} is also given for another aircraft or date"
            problems.append(Problem(message, number, "external_id"))
        elif (owner := owners.setdefault(_key(item), item.external_id)) != item.external_id:
            message = f"{item.aircraft} has one reading a day, and that of {item.date} is {owner}"
            problems.append(Problem(message, number, "external_id"))
    return problems


def _name_readings(change: FleetChange, rows: Sequence[tuple[int | None, ReadingItem]]) -> None:
    """Give saved readings the external ids of their rows, or refuse an id that clashes."""
    stored = _on_record(change, [row for _, row in rows])
    name_of = {each.id: each.external_id for each in stored.values() if each.external_id}
    taken = set(name_of.values())
    problems, entries = [], []
    for number, row in rows:
        reading, name = stored[_key(row)], row.external_id
        if name is None or name_of.get(reading.id) == name:
            continue
        if reading.id in name_of:
            message = f"this reading is on record as {name_of[reading.id]}"
            problems.append(Problem(message, number, "external_id"))
        elif name in taken:
            problems.append(Problem(f"{name} is another reading's id", number, "external_id"))
        else:
            name_of[reading.id] = name
            taken.add(name)
            change.session.add(
                ReadingReference(reading_id=reading.id, fleet_id=change.fleet.id, external_id=name)
            )
            path = f"aircraft/{reading.registration}/utilization/{reading.date}"
            entries.append(("reading.identify", path, None, {"external_id": name}))
    refuse_if_any(problems)
    audit_all(change, entries)
