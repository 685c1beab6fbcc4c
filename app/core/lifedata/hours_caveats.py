"""Finds the notes and doubts about aircraft hours, on which every field rate depends."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from app.core.caveats import Caveat, CaveatKind, Scope, merged
from app.core.lifedata.flight_hours import DAY_HOURS, AircraftHistory, HeldOut
from app.core.lifedata.roster import Roster
from app.core.wording import hours, listed

HELD_OUT = CaveatKind(
    "hours_held_out",
    "Impossible hours are left out of the figures",
    "Correct the record that is wrong. Each is marked on its aircraft's page.",
    Scope.FLEET,
)
OUT_OF_LINE = CaveatKind(
    "hours_out_of_line",
    "Hours are far above the pace of the aircraft and its fleet",
    "Check these hours against the technical log, and correct them if they are mistyped.",
    Scope.FLEET,
)
PERIODS_MISSING = CaveatKind(
    "hours_periods_missing",
    "A removal states more hours than the readings add up to",
    "Log the aircraft's total hours, or correct the removal's.",
    Scope.FLEET,
)
START_OUT_OF_LINE = CaveatKind(
    "log_start_out_of_line",
    "One aircraft's log starts far earlier than the others'",
    "Check the start of that aircraft's removal log.",
    Scope.FLEET,
)
NO_HOURS = CaveatKind("no_hours", "No hours are recorded", scope=Scope.FLEET)
AWAITED = CaveatKind("hours_awaited", "Hours end before a counted removal", scope=Scope.FLEET)
INFERRED_START = CaveatKind(
    "log_start_inferred", "The log is counted from its first record", scope=Scope.FLEET
)

# A digit too many at least doubles a number, and one too few at least halves it.
FAR = 2.0
# Fewer aircraft say little of what is usual, so a pace must then be further out.
FEWEST_PEERS, _FAR_WITH_FEW_PEERS = 5, 4.0
# Hours in excess matter from this share of the fleet's hours, or of the aircraft's own.
_SHARE_OF_FLEET, _SHARE_OF_AIRCRAFT = 0.05, 0.25


def fleet_caveats(roster: Roster) -> list[Caveat]:
    """Return one caveat of each kind that applies to the fleet's hours."""
    return merged(each for _, each in _caveats_by_aircraft(roster)) + _inferred_start_note(roster)


def aircraft_caveats(roster: Roster, registration: str) -> list[Caveat]:
    """Return one aircraft's caveats, but for held-out hours, which its page lists separately."""
    own = (each for name, each in _caveats_by_aircraft(roster) if name == registration)
    return [each for each in own if each.kind != HELD_OUT.code]


def awaited_hours(aircraft: Iterable[str]) -> list[Caveat]:
    """Return the note that names the aircraft whose hours end before a counted removal."""
    if not (names := sorted(set(aircraft))):
        return []
    return [AWAITED(f"Log the hours of {listed(names)}: they end before a counted removal.", names)]


def _inferred_start_note(roster: Roster) -> list[Caveat]:
    if (start := roster.inferred_log_start) is None:
        return []
    return [
        INFERRED_START(
            f"Hours and removals are counted from {start}. No start is stated for the removal log, "
            "and so long a silence before that day is implausible at the log's later pace. If the "
            "log is complete from an earlier day, state it in the fleet's settings."
        )
    ]


def _caveats_by_aircraft(roster: Roster) -> Iterator[tuple[str, Caveat]]:
    check = _OutlierCheck(roster)
    for aircraft in roster.histories:
        name = aircraft.registration
        for each in aircraft.held_out:
            if each.date.toordinal() <= roster.cut_off:
                yield name, held_out_doubt(name, each)
        if found := check.stretch_out_of_line(aircraft) or check.total_out_of_line(aircraft):
            yield name, found
        if aircraft.flying.contradicted:
            text = f"Check the hours of {name}: a removal states more than its readings add up to."
            yield name, PERIODS_MISSING(text, [name])
    yield from _start_out_of_line(roster)
    for name in roster.names(roster.totals == 0):
        yield name, NO_HOURS(f"No hours are recorded for {name}.", [name])


def _start_out_of_line(roster: Roster) -> Iterator[tuple[str, Caveat]]:
    """Yield a doubt if one aircraft's log starts far earlier than the others'.

    Where logs start late, one mistyped start can add a large part of the fleet's hours.
    """
    late, counted = roster.unlogged_hours > 0, roster.observed_hours
    if np.count_nonzero(late) < FEWEST_PEERS:
        return
    row, usual = int(counted.argmax()), _Peers(counted.tolist()).high
    late[row] = False
    is_earliest = roster.log_starts[row] < roster.log_starts[late].min()
    matters = counted[row] - usual > _SHARE_OF_FLEET * counted.sum()
    aircraft = roster.histories[row]
    if aircraft.log_start and is_earliest and matters and counted[row] > FAR * usual:
        name = aircraft.registration
        fact = f"The log of {name} starts on {aircraft.log_start}"
        text = f"{fact}, so over twice as many of its hours count as of the other aircraft's."
        yield name, START_OUT_OF_LINE(text, [name], [fact])


def held_out_doubt(name: str, held: HeldOut) -> Caveat:
    """Return the doubt about one impossible figure of the aircraft `name`."""
    if held.removal_id is None:
        subject = f"{name}, reading of {held.date}"
        text = f"The reading of {held.date} is left out: {held.reason}."
    else:
        subject = f"{name}, removal {held.removal_id}"
        what = held.column.replace("_", " ")
        text = f"Removal {held.removal_id} on {name} counts without its {what}: {held.reason}."
    return HELD_OUT(text, [subject], [f"{subject}: {hours(held.hours)}"])


class _OutlierCheck:
    """Judges one aircraft's hours against those of the fleet's busier aircraft."""

    def __init__(self, roster: Roster) -> None:
        flying = [each.flying for each in roster.histories]
        self._paces = _Peers([max(f.busiest.pace, f.average_pace) for f in flying if f.busiest])
        self._totals = _Peers([each.total for each in flying])
        self._fleet_hours, self._cut_off = float(roster.observed_hours.sum()), roster.cut_off

    def stretch_out_of_line(self, aircraft: AircraftHistory) -> Caveat | None:
        stretch, name = aircraft.flying.busiest, aircraft.registration
        if stretch is None or stretch.start.toordinal() >= self._cut_off:
            return None
        if not (stretch.pace_elsewhere or self._paces.are_enough):
            return None
        usual = max(stretch.pace_elsewhere or 0.0, self._paces.high)
        far = FAR if self._paces.are_enough else _FAR_WITH_FEW_PEERS
        if stretch.pace <= far * usual:
            return None
        if not self._matters(aircraft, stretch.hours * (1 - usual / stretch.pace)):
            return None
        fact = f"{name} flew {hours(stretch.hours)} from {stretch.start} to {stretch.end}"
        text = f"By its records {fact}, over twice the pace of its other flying and of the fleet."
        return OUT_OF_LINE(text, [name], [fact])

    def total_out_of_line(self, aircraft: AircraftHistory) -> Caveat | None:
        """Return a doubt if the first total is far above the fleet's.

        With no date of entry, a first total has no pace to be judged by, only its size.
        """
        flying, name, usual = aircraft.flying, aircraft.registration, self._totals.high
        if aircraft.entry_into_service or flying.first_total_confirmed or not flying.totals:
            return None
        first = flying.totals[0]
        is_far = self._totals.are_enough and flying.total > FAR * usual and first > usual
        if not (is_far and self._matters(aircraft, flying.total - usual)):
            return None
        fact = f"{name} had {hours(first)} on {flying.days[0]}"
        text = (
            f"By its first record {fact}, far more than the rest of the fleet. No date of entry "
            "or later total bears that out."
        )
        return OUT_OF_LINE(text, [name], [fact])

    def _matters(self, aircraft: AircraftHistory, excess: float) -> bool:
        shares = _SHARE_OF_FLEET * self._fleet_hours, _SHARE_OF_AIRCRAFT * aircraft.flying.total
        return excess > max(DAY_HOURS, min(shares))


class _Peers:
    """Summarises the positive values: `high` is their upper quartile, but never the highest."""

    def __init__(self, values: Sequence[float]) -> None:
        ranked = sorted((value for value in values if value > 0), reverse=True)
        self.are_enough = len(ranked) >= FEWEST_PEERS
        self.high = ranked[math.ceil(len(ranked) / 4)] if len(ranked) > 1 else 0.0
