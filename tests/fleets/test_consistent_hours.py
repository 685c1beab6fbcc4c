"""The quick check of new hours never passes what the full check would find."""

import random
from dataclasses import replace
from datetime import date, timedelta

from sqlalchemy import select

from app.core.lifedata.log import EntryKind
from app.core.lifedata.possible_hours import RemovalHours, find_conflicts
from app.database.sessions import transaction
from app.fleets.aircraft.hours_checks import consistent_aircraft
from app.fleets.aircraft.stored_hours import load_records
from app.models.aircraft import Aircraft, Reading
from app.models.components import Component
from app.models.removals import Removal

ENTRY = date(2025, 1, 1)


def figure(dice, day):
    """Return a date and its total at 10 h a day, which is now and then a little or far off."""
    error = dice.choices([0, 2, 24, 25, 60, 3000], [60, 3, 3, 3, 2, 1])[0] * dice.choice([-1, 1])
    return ENTRY + timedelta(day), max(0.0, 10.0 * day + error)


def add_random_aircraft(session, dice, component, number):
    aircraft = Aircraft(
        fleet_id=component.fleet_id,
        registration=f"R{number}",
        entry_into_service=dice.choice([ENTRY, None]),
        retired=dice.choices([None, ENTRY + timedelta(20)], [9, 1])[0],
    )
    session.add(aircraft)
    for day, total in (figure(dice, n) for n in dice.sample(range(40), dice.randrange(6))):
        column = dice.choices(["total_hours", "hours"], [30, 1])[0]
        session.add(Reading(aircraft=aircraft, date=day, **{column: total}))
    for day, total in (figure(dice, n) for n in dice.choices(range(40), k=dice.randrange(6))):
        owners = {"fleet_id": component.fleet_id, "aircraft": aircraft, "component": component}
        kind = EntryKind.SCHEDULED
        session.add(Removal(**owners, date=day, aircraft_hours=total, kind=kind, sent_digest=""))
    return aircraft


def test_hours_that_pass_the_quick_check_add_no_conflict(fleet):
    dice = random.Random(1)
    with transaction() as session:
        component = session.scalars(select(Component)).first()
        new = {
            add_random_aircraft(session, dice, component, number): [
                RemovalHours(-key, *figure(dice, dice.randrange(45))) for key in (1, 2)
            ]
            for number in range(600)
        }
        session.flush()
        consistent = consistent_aircraft(session, new)

        refused = already_in_conflict = 0
        for aircraft, stored in load_records(session, list(new)):
            before = find_conflicts(stored)
            after = find_conflicts(replace(stored, removals=[*stored.removals, *new[aircraft]]))
            refused += after != before
            if aircraft in consistent:
                already_in_conflict += bool(before)
                assert after == before
                assert consistent[aircraft] == sorted(stored.readings, reverse=True)[:2]
                assert not {r.date for r in consistent[aircraft]} & {c.figure.key for c in after}

    assert len(consistent) > 200
    assert refused > 50
    assert already_in_conflict > 0
