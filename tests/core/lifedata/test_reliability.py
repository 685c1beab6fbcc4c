from datetime import date

import pytest
from scipy.stats import chi2

from app.core.lifedata.fits.constant import constant_rate
from app.core.lifedata.flight_hours import AircraftHistory, FlightHours, HoursReading
from app.core.lifedata.log import EntryKind, Finding, Log, LogEntry
from app.core.lifedata.methods import RateMethod
from app.core.lifedata.observations import Observations
from app.core.lifedata.period import Period
from app.core.lifedata.reliability import choose_rate, estimate_reliability
from app.core.lifedata.roster import Roster
from tests.support.expected import close

ENTRY, MIDDLE, END = date(2025, 1, 1), date(2025, 2, 20), date(2025, 4, 11)
FLYING = FlightHours.from_records(ENTRY, [HoursReading(END, 1000)])
FLEET = Period(Roster([AircraftHistory("N1", FLYING)]))


def counts(entries, period, quantity):
    return estimate_reliability(Observations(Log.of(entries), period), quantity)


def entry(kind, finding=None, day=MIDDLE):
    return LogEntry("N1", day, EntryKind(kind), finding and Finding(finding))


@pytest.mark.parametrize("count", [1, 11, 500])
def test_bounds_are_the_chi_square_ones(count):
    expected = (chi2.ppf(0.05, 2 * count) / 2000, chi2.ppf(0.95, 2 * count + 2) / 2000)
    assert constant_rate(count, 1000).bounds == close(expected)


@pytest.mark.parametrize(
    ("kind", "finding", "failures", "unscheduled", "pending"),
    [
        ("unscheduled", "pending", 0, 1, 1),
        ("unscheduled", "confirmed", 1, 1, 0),
        ("unscheduled", "no_fault_found", 0, 1, 0),
        ("scheduled", None, 0, 0, 0),
        ("scheduled", "pending", 0, 1, 1),
        ("scheduled", "no_fault_found", 0, 0, 0),
        ("scheduled", "confirmed", 1, 1, 0),
        ("failure", "confirmed", 1, 1, 0),
    ],
)
def test_how_each_entry_counts(kind, finding, failures, unscheduled, pending):
    found = counts([entry(kind, finding)], FLEET, 2)
    assert (found.failures, found.unscheduled_removals, found.pending_findings) == (
        failures,
        unscheduled,
        pending,
    )
    assert found.unit_hours == 2000


def test_no_failures_mean_the_design_rate_with_an_upper_bound():
    chosen = choose_rate(RateMethod.MTBF, counts([entry("unscheduled", "pending")], FLEET, 1))

    assert (chosen.method, chosen.rate) == (RateMethod.DESIGN, None)
    assert chosen.upper_bound == close(chi2.ppf(0.95, 2) / 2000)
    assert "No confirmed failures" in chosen.notes[0]
    assert "1 removal with the finding still pending" in chosen.notes[1]


def test_no_hours_mean_the_design_rate_and_a_warning():
    fleet = Roster([AircraftHistory("N1", FlightHours.from_records(ENTRY, []))])
    chosen = choose_rate(RateMethod.MTBUR, counts([entry("failure")], Period(fleet), 1))

    assert (chosen.rate, chosen.notes) == (
        None,
        ["No fleet hours are recorded, so the design rate is used in spite of 1 failure."],
    )
    assert chosen.caveats[0].is_doubt


def test_hours_and_removals_are_counted_from_the_start_of_the_log():
    fleet = Roster([AircraftHistory("N1", FLYING, log_start=MIDDLE)])
    found = counts([entry("failure", day=ENTRY), entry("failure", day=END)], Period(fleet), 1)

    assert (found.failures, found.unit_hours) == (1, 500)
    assert "1 record dated before the log starts" in found.warnings[0]


def test_period_hours_add_up_in_date_order_from_the_last_stated_total():
    readings = [
        HoursReading(END, None, 30),
        HoursReading(ENTRY, None, 5),
        HoursReading(MIDDLE, 200),
    ]
    assert FlightHours.from_records(None, readings).totals == (5, 200, 230)


def test_only_a_removal_past_the_last_reading_adds_hours():
    readings = [HoursReading(MIDDLE, 500)]
    assert FlightHours.from_records(ENTRY, readings, [(MIDDLE, 490)]).total == 500
    assert FlightHours.from_records(ENTRY, readings, [(END, 700), (MIDDLE, 505)]).totals == (
        0,
        505,
        700,
    )
