"""Readings of aircraft hours."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import pairwise

from sqlalchemy import BigInteger, Date, func, literal, select, tuple_
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Session

from app.errors import FieldError, NotFoundError, Problem
from app.fleets.aircraft.models import Aircraft, Reading
from app.fleets.aircraft.schemas import ReadingIn, ReadingOut
from app.fleets.aircraft.service import Register, get_aircraft
from app.fleets.kept_hours import load_readings
from app.fleets.saving import Batch, Outcome, Rows, stated
from app.lifedata.flying import Flying, HoursReading, running_totals
from app.monitoring.changes import FleetChange
from app.wording import hours, listed

# Period hours are rounded, so their sum may pass the next stated total by a little.
_ROUNDING_HOURS = 1.0
_AIRCRAFT_AT_ONCE = 100


def reading_path(reading: Reading) -> str:
    return f"aircraft/{reading.aircraft.registration}/utilization/{reading.date}"


def _stored_hours(session: Session, ids: Sequence[int]) -> Iterator[tuple[int, list[HoursReading]]]:
    """Each aircraft's readings, a few aircraft at a time: a whole fleet's would fill the memory."""
    for start in range(0, len(ids), _AIRCRAFT_AT_ONCE):
        part = ids[start : start + _AIRCRAFT_AT_ONCE]
        # A batch that is still being checked must not be written.
        with session.no_autoflush:
            found = load_readings(session, part)
        yield from ((key, found.get(key, [])) for key in part)


def _corrected(before: list[HoursReading], by: Iterable[Reading]) -> list[HoursReading]:
    newer = {new.date: HoursReading(new.date, new.total_hours, new.hours) for new in by}
    return [*(old for old in before if old.date not in newer), *newer.values()]


def check_in_service(aircraft: Aircraft, day: date) -> None:
    if aircraft.entry_into_service and day < aircraft.entry_into_service:
        entry = aircraft.entry_into_service
        raise FieldError(
            "date", f"{day} is before {aircraft.registration} entered service, on {entry}"
        )


def save_readings(change: FleetChange, rows: Rows[ReadingIn]) -> Outcome:
    """An aircraft has one reading a day; another for that day corrects it."""
    rows = list(rows)
    batch = Batch[Reading](change, "reading", reading_path, ReadingOut.model_validate)
    register = Register(change.session, change.fleet, {given.aircraft for _, given in rows})
    stored: defaultdict[int, dict[date, Reading]] = defaultdict(dict)
    for found in _on_the_same_days(change.session, register, [given for _, given in rows]):
        stored[found.aircraft_id][found.date] = found

    given_rows: defaultdict[Aircraft, dict[date, int | None]] = defaultdict(dict)
    for number, given in rows:
        with batch.row(number):
            aircraft = register.get(given.aircraft)
            check_in_service(aircraft, given.date)
            batch.claim((aircraft.id, given.date), given, "date")
            if given.total_hours is None and given.date in given_rows[aircraft]:
                first = given_rows[aircraft][given.date]
                raise FieldError("date", f"row {first} is for the same day: add up their hours")
            given_rows[aircraft][given.date] = number
            values = stated(given, without=["aircraft"])
            values |= {"total_hours": given.total_hours, "hours": given.hours}
            if reading := stored[aircraft.id].get(given.date):
                change.hours |= batch.update(reading, values)
            else:
                stored[aircraft.id][given.date] = batch.create(Reading(aircraft=aircraft, **values))
                change.hours = True

    too_fast = []
    earlier = _stored_hours(change.session, [aircraft.id for aircraft in given_rows])
    for (aircraft, numbers), (_, before) in zip(given_rows.items(), earlier, strict=True):
        readings = _corrected(before, stored[aircraft.id].values())
        batch.problems += _backward_steps(aircraft, readings, numbers)
        if Flying.from_records(aircraft.entry_into_service, readings).too_fast_from:
            too_fast.append(aircraft.registration)
    outcome = batch.finish()
    if too_fast:
        outcome.warnings.append(f"The hours of {listed(too_fast)} rise by more than 24 a day.")
    return outcome


def _on_the_same_days(
    session: Session, register: Register, given: Sequence[ReadingIn]
) -> Iterable[Reading]:
    pairs = [(found.id, each.date) for each in given if (found := register.find(each.aircraft))]
    ids = literal([key for key, _ in pairs], ARRAY(BigInteger))
    days = literal([day for _, day in pairs], ARRAY(Date))
    wanted = func.unnest(ids, days).table_valued("id", "day").render_derived()
    same = tuple_(Reading.aircraft_id, Reading.date).in_(select(wanted.c.id, wanted.c.day))
    return session.scalars(select(Reading).where(same))


def _backward_steps(
    aircraft: Aircraft, readings: list[HoursReading], numbers: dict[date, int | None]
) -> list[Problem]:
    summed = {reading.date for reading in readings if reading.total_hours is None}
    any_row = next(iter(numbers.values()), None)
    return [
        Problem(
            f"the hours of {aircraft.registration} would run backwards, from {hours(before)} "
            f"on {earlier} to {hours(after)} on {later}",
            numbers.get(later, numbers.get(earlier, any_row)),
            "hours" if earlier in summed and later not in numbers else "total_hours",
        )
        for (earlier, before), (later, after) in pairwise(running_totals(readings))
        if after < before - (_ROUNDING_HOURS if earlier in summed else 0)
    ]


def backward_hours(session: Session, aircraft: Sequence[Aircraft]) -> list[str]:
    """Where the stored readings contradict each other."""
    by_id = {each.id: each for each in aircraft}
    stored = _stored_hours(session, list(by_id))
    steps = (_backward_steps(by_id[key], readings, {}) for key, readings in stored)
    return [problem.message for problems in steps for problem in problems]


def delete_reading(change: FleetChange, registration: str, day: date) -> None:
    aircraft = get_aircraft(change.session, change.fleet, registration)
    reading = change.session.scalar(select(Reading).filter_by(aircraft_id=aircraft.id, date=day))
    if reading is None:
        raise NotFoundError(f"{aircraft.registration} has no reading on {day}.")
    change.audit("reading.delete", reading_path(reading), ReadingOut.model_validate(reading), None)
    change.session.delete(reading)
    change.hours = True


def readings_of(session: Session, aircraft: Aircraft) -> list[Reading]:
    query = select(Reading).filter_by(aircraft_id=aircraft.id).order_by(Reading.date.desc())
    return list(session.scalars(query))
