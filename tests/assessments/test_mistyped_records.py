"""From a fleet at twice its objective, no single mistyped record that is accepted gives green."""

import math
import random
from collections import Counter
from contextlib import contextmanager, suppress
from datetime import date

import pytest

from tests.support.clock import on_day
from tests.support.fleet_api import ok
from tests.support.flown_fleet import TODAY, FlownFleet

OBJECTIVE = 1e-7
FLEETS = {
    "young, one reading each": lambda seed: FlownFleet(
        seed, 3, 1, months_between_readings=3, hours_on_removals=False
    ),
    "young, by period": lambda seed: FlownFleet(
        seed, 2, 1.5, by_period=True, hours_on_removals=False
    ),
    "young, ageing": lambda seed: FlownFleet(seed, 12, 1.5, shape=3),
    "young, ageing, removals without hours": lambda seed: FlownFleet(
        seed, 12, 1.5, shape=3, hours_on_removals=False
    ),
    "old, no dates of entry": lambda seed: FlownFleet(
        seed, 96, 4, months_between_readings=96, dates_of_entry=False, start_is_stated=False,
        hours_on_removals=False,
    ),
    "old, late log with no stated start": lambda seed: FlownFleet(
        seed, 72, 6, months_between_readings=6, months_logged=12, start_is_stated=False,
        lives_flown=12, hours_on_removals=False,
    ),
    "old, late log stated on each aircraft": lambda seed: FlownFleet(
        seed, 72, 6, months_between_readings=12, months_logged=2, lives_flown=12, more_dates=True
    ),
    "old, ageing, one reading each": lambda seed: FlownFleet(
        seed, 96, 2, shape=4, months_between_readings=96
    ),
}  # fmt: skip


def slips(text):
    """Return every text with one digit added, dropped or doubled, by kind of slip."""
    digits = [at for at, character in enumerate(text) if character.isdigit()]
    return [
        {text[:at] + new + text[at:] for at in range(len(text) + 1) for new in "0123456789"},
        {text[:at] + text[at + 1 :] for at in digits},
        {text[:at] + text[at] + text[at:] for at in digits},
    ]


def mistyped(value, dice):
    """Return one misreading of each kind, the furthest from the truth first.

    Hours slip before the decimal point. A date is typed without leading zeros, as in 2026-1-28,
    since a padded date with a digit too many is no date at all.
    """
    is_date, chosen = isinstance(value, date), []
    whole, point, tenths = str(value).partition(".")
    for texts in slips(f"{value.year}-{value.month}-{value.day}" if is_date else whole):
        values = set()
        for text in texts:
            with suppress(ValueError):
                values.add(
                    date(*map(int, text.split("-"))) if is_date else float(text + point + tenths)
                )
        values = {each for each in values - {value} if not is_date or each.year >= 1000}
        chosen += dice.sample(sorted(values), min(1, len(values)))
    return sorted(chosen, key=lambda each: abs(each - value), reverse=True)


def as_json(row):
    return {name: str(value) if isinstance(value, date) else value for name, value in row.items()}


@contextmanager
def as_reading(fleet, row, column, value):
    """The reading is sent in place of the true one. Its id lets it move to another day."""

    def send(**changes):
        item = as_json(row | changes) | {"external_id": f"{row['aircraft']} {row['date']}"}
        return fleet.post("utilization/batch", items=[item])

    ok(send())
    yield (response := send(**{column: value}))
    if response.is_success:
        ok(send())


@contextmanager
def as_amendment(fleet, row, column, value):
    path = f"aircraft/{row['aircraft']}"
    if "external_id" in row:
        path = f"removals/by-external-id/{row['external_id']}"
    yield (response := fleet.patch(path, **as_json({column: value})))
    if response.is_success:
        ok(fleet.patch(path, **as_json({column: row[column]})))


def places(flown, dice):
    """Yield each field of the first, the middle and the last record of each table."""
    name = dice.choice(flown.aircraft)["aircraft"]
    readings = [row for row in flown.readings if row["aircraft"] == name]
    for door, rows, columns in (
        (as_reading, readings, ("total_hours", "hours", "date")),
        (as_amendment, flown.removals, ("aircraft_hours", "unit_hours", "date")),
        (as_amendment, flown.aircraft, ("entry_into_service", "log_start", "retired")),
    ):
        for at in sorted({0, len(rows) // 2, len(rows) - 1}):
            yield from ((door, rows[at], column) for column in columns if column in rows[at])


def status(fleet):
    fleet.work()
    found = fleet.get("status")
    assert found["up_to_date"]
    return found


def at_twice_its_objective(flown, new_fleet):
    fleet = flown.load(new_fleet)
    sound = status(fleet)
    assert (sound["green"], sound["doubts"]) == (True, [])
    chance = 1e-9 * 2 * OBJECTIVE / sound["trees"][0]["summary"]["top"]["probability"]
    ok(fleet.patch("trees/T/events", event="B", rate=-math.log1p(-chance)))
    assert fleet.assessed()["top"]["probability"] == pytest.approx(2 * OBJECTIVE, rel=0.01)
    return fleet


def try_slips(flown, fleet, dice):
    """Try slips at each place until one is accepted. Return how they ended, and the green ones."""
    outcomes, green = Counter(), []
    # A reading that is moved onto the day of another replaces it, which is more than one slip.
    taken = {(row["aircraft"], row["date"]) for row in flown.readings}
    for door, row, column in places(flown, dice):
        for value in mistyped(row[column], dice):
            if door is as_reading and (row["aircraft"], value) in taken:
                continue
            with door(fleet, row, column, value) as response:
                if not response.is_success:
                    assert response.status_code == 422, response.text
                    outcomes["refused"] += 1
                    continue
                found = status(fleet)
            # An alert left from before the slip must not be all that withholds green.
            outcome = "breach" if found["act_by"] else "doubt" if found["doubts"] else "green"
            outcomes[outcome] += 1
            if found["green"] or outcome == "green":
                green.append((row, column, value))
            break
    return outcomes, green


@pytest.mark.parametrize("kind", FLEETS)
def test_no_accepted_slip_gives_green(new_fleet, kind):
    seed = list(FLEETS).index(kind)
    flown = FLEETS[kind](seed)
    with on_day(TODAY):
        fleet = at_twice_its_objective(flown, new_fleet)
        outcomes, green = try_slips(flown, fleet, random.Random(seed))

    assert green == []
    assert outcomes["breach"] + outcomes["doubt"] >= 5
