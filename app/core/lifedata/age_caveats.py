"""Finds where a log leaves the ages of its units uncertain, and how old they could then be."""

import numpy as np

from app.core.caveats import Caveat, CaveatKind, Scope
from app.core.lifedata.fits.lives import BoolArray, FloatArray
from app.core.lifedata.flight_hours import DAY_HOURS
from app.core.lifedata.observations import Observations
from app.core.lifedata.tracing import NONE, Records
from app.core.wording import counted, listed
from app.kit.lazy import cached_property

NO_HOURS = CaveatKind("record_outside_readings", "Records have no hours", scope=Scope.FLEET)
TWO_PLACES = CaveatKind(
    "serial_in_two_places", "A serial number is fitted in two places", scope=Scope.FLEET
)
TOO_YOUNG = CaveatKind(
    "unit_hours_low", "Units have fewer hours than the log gives them", scope=Scope.FLEET
)
FAR_TOO_YOUNG = CaveatKind(
    "unit_hours_far_too_low",
    "Units have under half the hours that the log gives them",
    "Correct the unit hours of those records, or log the exchange that is missing.",
    Scope.FLEET,
)
OTHER_SERIAL = CaveatKind(
    "serial_mismatch", "A unit came off that was never logged as fitted", scope=Scope.FLEET
)
GUESSED = CaveatKind("positions_guessed", "Records give no position", scope=Scope.FLEET)
BACKWARDS = CaveatKind(
    "position_hours_fall", "Hours fall from one record to the next", scope=Scope.FLEET
)
LOGGED_LATE = CaveatKind(
    "ages_assumed", "Units fitted before the log starts have assumed ages", scope=Scope.FLEET
)
FITTED_USED = CaveatKind("used_spares", "Used units are fitted as spares", scope=Scope.FLEET)

# With any of these, a unit in place may be older than the log makes it.
UNDERSTATING_AGES = {kind.code for kind in (NO_HOURS, TWO_PLACES, GUESSED, BACKWARDS, FITTED_USED)}

_MESSAGES = {
    NO_HOURS: (
        "A record of {} has no hours and lies outside its readings, so ages are uncertain. "
        "Log the hours."
    ),
    TWO_PLACES: "Fitted in two places at once, so earlier hours are not carried over: serial {}.",
    FAR_TOO_YOUNG: "The unit's recorded hours are under half of what the log gives it: {}.",
    TOO_YOUNG: (
        "On {}, a unit's recorded hours are fewer than the log gives it. They are used, but an "
        "exchange may be missing from the log."
    ),
    OTHER_SERIAL: (
        "On {}, the serial number that came off is not the one that went on. An exchange may be "
        "missing from the log."
    ),
    GUESSED: (
        "Records of {} give no position. Each is taken for the unit that fits its serial number or "
        "hours, or else the one longest in place, so an older unit may still be fitted. "
        "Add the positions."
    ),
    BACKWARDS: (
        "The hours of {} fall from one record to the next in a position, so ages are uncertain."
    ),
    LOGGED_LATE: (
        "The log of {} starts after entry into service. A unit fitted before then is taken to be "
        "as old as its aircraft, unless its hours are recorded."
    ),
}


def shows_missing_exchange(stays: Records) -> BoolArray:
    """Flag the stays whose serial number or unit hours show an exchange that has no record."""
    flags: BoolArray = _other_serial_came_off(stays) | stays["too_young"]
    return flags


def _other_serial_came_off(stays: Records) -> BoolArray:
    differs: BoolArray = (stays["serial_on"] != 0) & (stays["serial_on"] != stays["serial"])
    return differs


class AgeChecks:
    """Checks one component's traced entries, stays and runs, which `tracing.py` defines."""

    def __init__(
        self, observed: Observations, entries: Records, stays: Records, runs: Records
    ) -> None:
        self._observed, self._entries, self._stays, self._runs = observed, entries, stays, runs

    def caveats(self, serials_in_two_places: list[str]) -> list[Caveat]:
        """Return a caveat for each way in which the records leave ages uncertain."""
        observed, entries, stays = self._observed, self._entries, self._stays
        names, far_too_young = observed.period.roster.names, self._far_too_young
        too_young = stays["too_young"].copy()
        too_young[far_too_young["stay"]] = False
        subjects = {
            NO_HOURS: names(observed.rows[self._outside_readings]),
            TWO_PLACES: serials_in_two_places,
            FAR_TOO_YOUNG: observed.records_named(far_too_young["ended_by"]),
            TOO_YOUNG: names(stays["aircraft"][too_young]),
            OTHER_SERIAL: names(stays["aircraft"][_other_serial_came_off(stays)]),
            GUESSED: names(stays["aircraft"][stays["guessed"]]),
            BACKWARDS: names(observed.rows[entries["reached"] > entries["hours"] + DAY_HOURS]),
            LOGGED_LATE: names(observed.period.logged_late),
        }
        caveats = [
            kind(_MESSAGES[kind].format(listed(found)), found)
            for kind, found in subjects.items()
            if found
        ]
        if used := len(self._ages_of_used_spares):
            message = (
                f"Recorded hours show that {counted(used, 'replacement')} had flown before. "
                "One that is still fitted counts as new, unless its serial number is in the log."
            )
            caveats.append(FITTED_USED(message))
        return caveats

    @property
    def aircraft_guessed_blindly(self) -> BoolArray:
        """Flag each aircraft with a record that gives no position, known serial or unit hours."""
        entries, blind = self._entries, np.zeros(len(self._guessed), bool)
        blind[
            entries["aircraft"][(entries["column"] == NONE) & np.isnan(entries["unit_hours"])]
        ] = 1
        return blind & self._guessed

    def oldest_ages(self, ages: FloatArray) -> FloatArray:
        """Return the most that each of the traced `ages`, aircraft × positions, could be."""
        going = self._runs.compress(self._runs["ended_by"] == NONE)
        stays = self._stays.take(going["stay"])
        more = stays["fitted_at"] - self._surely_fitted_by(stays, ages.shape[1])
        if stays["in_two_places"].any():
            more += stays["in_two_places"] * self._oldest_of_serial(stays["serial"])
        if len(used := self._ages_of_used_spares):
            unknown = (going["unit"] == going["stay"]) & (going["age"] == going["flown"])
            more += (unknown & (stays["opened_by"] != NONE)) * np.median(used)
        oldest = ages.copy()
        oldest[going["aircraft"], going["column"]] += np.maximum(more, 0.0)
        # Unit hours tell how old the units on an aircraft are, but not which is where.
        oldest[self._guessed] = oldest[self._guessed].max(axis=1, keepdims=True)
        return oldest

    def _surely_fitted_by(self, stays: Records, quantity: int) -> FloatArray:
        """Return the fewest aircraft hours at which the unit of each stay can have been fitted."""
        observed, entries = self._observed, self._entries
        too_early = self._outside_readings & (
            observed.log.days < observed.period.roster.first_days[observed.rows]
        )
        placed = (entries["column"] != NONE) | ~self.aircraft_guessed_blindly[observed.rows]
        sure = entries["removed"] & placed & ~too_early
        latest = np.zeros((len(self._guessed), quantity))
        stated = entries.compress(sure & (entries["column"] != NONE))
        np.maximum.at(latest, (stated["aircraft"], stated["column"]), stated["hours"])
        opener = stays["opened_by"]
        fitted_by: FloatArray = np.where(
            (opener != NONE) & sure[opener],
            entries["hours"][opener],
            latest[stays["aircraft"], stays["column"]],
        )
        return fitted_by

    def _oldest_of_serial(self, serials: Records) -> FloatArray:
        """Return the greatest age that the log gives to any unit with each serial number."""
        known, number = np.unique(self._stays["serial"], return_inverse=True)
        oldest = np.zeros(len(known))
        np.maximum.at(oldest, number[self._runs["stay"]], self._runs["age"])
        return oldest.take(known.searchsorted(serials))

    @cached_property
    def _guessed(self) -> BoolArray:
        guessed = np.zeros(len(self._observed.period.ends), bool)
        guessed[self._stays["aircraft"][self._stays["guessed"]]] = True
        return guessed

    @property
    def _outside_readings(self) -> BoolArray:
        return np.isnan(self._observed.log.aircraft_hours) & ~self._observed.within_hours

    @property
    def _far_too_young(self) -> Records:
        """Return the runs that end on under half the hours that the unit's history gives it."""
        if not self._stays["too_young"].any():
            return self._runs[:0]
        runs = self._runs[self._runs["unit"].argsort(kind="stable")]
        before = np.where(np.diff(runs["unit"], prepend=NONE) == 0, np.roll(runs["age"], 1), 0.0)
        runs = runs[runs["age"] + DAY_HOURS < (before + runs["flown"]) / 2]
        ended: Records = runs[self._stays["too_young"][runs["stay"]] & (runs["ended_by"] != NONE)]
        return ended

    @cached_property
    def _ages_of_used_spares(self) -> FloatArray:
        """Return the age when fitted of each replacement that the log first met already used."""
        runs = self._runs
        first = (np.diff(runs["stay"], prepend=NONE) != 0) & (runs["unit"] == runs["stay"])
        spares = runs.compress(first & (self._stays["opened_by"][runs["stay"]] != NONE))
        when_fitted: FloatArray = spares["age"] - spares["flown"]
        # Interpolated aircraft hours can be out by some days' flying.
        return when_fitted.compress(when_fitted > np.maximum(DAY_HOURS, 0.1 * spares["age"]))
