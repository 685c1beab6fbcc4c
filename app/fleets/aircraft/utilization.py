"""Readings of aircraft hours."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.database.bulk import among
from app.errors import FieldError, NotFoundError, Problem
from app.fleets.aircraft.models import Aircraft, Reading
from app.fleets.aircraft.schemas import ReadingIn, ReadingOut
from app.fleets.aircraft.service import Register, get_aircraft
from app.fleets.saving import Batch, Outcome, Rows, stated
from app.lifedata.flying import Flying, HoursReading, running_totals
from app.monitoring.changes import FleetChange
from app.wording import hours, listed

# Period hours are rounded, so their sum may pass the next stated total by a little.
_ROUNDING_HOURS = 1.0


def reading_path(reading: Reading) -> str:
    return f"aircraft/{reading.aircraft.registration}/utilization/{reading.date}"


def _as_hours(readings: Iterable[Reading]) -> list[HoursReading]:
    return [HoursReading(found.date, found.total_hours, found.hours) for found in readings]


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
    for found in change.session.scalars(
        select(Reading).where(among(Reading.aircraft_id, register.ids))
    ):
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
    for aircraft, numbers in given_rows.items():
        readings = _as_hours(stored[aircraft.id].values())
        batch.problems += _backward_steps(aircraft, readings, numbers)
        if Flying.from_records(aircraft.entry_into_service, readings).too_fast_from:
            too_fast.append(aircraft.registration)
    outcome = batch.finish()
    if too_fast:
        outcome.warnings.append(f"The hours of {listed(too_fast)} rise by more than 24 a day.")
    return outcome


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
    query = select(Reading.aircraft_id, Reading.date, Reading.total_hours, Reading.hours)
    readings = defaultdict(list)
    for owner, day, total, flown in session.execute(
        query.where(among(Reading.aircraft_id, [each.id for each in aircraft]))
    ):
        readings[owner].append(HoursReading(day, total, flown))
    steps = (_backward_steps(each, readings[each.id], {}) for each in aircraft)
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
