from datetime import date

from app.core.lifedata.flight_hours import AircraftHistory, FlightHours, HoursReading
from app.core.lifedata.period import months_before
from app.core.lifedata.roster import Roster
from app.core.lifedata.utilization import FleetUtilization
from tests.support.expected import close
from tests.support.logs import aircraft, day, fleet_of


def test_weights_and_utilization_come_from_the_year_up_to_the_latest_reading():
    newcomer = AircraftHistory(
        "N", FlightHours.from_records(day(900), [HoursReading(day(1000), 350)])
    )
    undelivered = AircraftHistory("U", FlightHours.from_records(day(2000), []))
    retired = aircraft("R", 900, retired=day(900))
    fleet = fleet_of(newcomer, aircraft("B", 735), aircraft("A", 1000), retired, undelivered)
    found = FleetUtilization.of(fleet, day(1010))

    assert found.registrations == ("A", "B", "N")
    assert found.weights.tolist() == close([3650 / 5000, 1000 / 5000, 350 / 5000])
    assert found.daily_hours.tolist() == close([10, 10, 3.5])
    assert found.days_behind(day(1010)).tolist() == [10, 275, 10]
    assert found.flown_since_known(day(1010)).tolist() == close([100, 2750, 35])


def test_aircraft_with_no_hours_weigh_the_same():
    idle = [AircraftHistory(name, FlightHours.from_records(None, [])) for name in "AB"]
    assert FleetUtilization.of(fleet_of(*idle), day(0)).weights.tolist() == [0.5, 0.5]
    assert FleetUtilization.of(fleet_of(), day(0)).registrations == ()


def test_rounded_hours_above_the_next_total_make_no_negative_flying():
    readings = [HoursReading(day(100), None, 1000.6), HoursReading(day(500), 1000)]
    parked = AircraftHistory("P", FlightHours.from_records(day(0), readings))
    found = FleetUtilization.of(fleet_of(aircraft(days=500), parked), day(500))

    # With no recent hours of its own, it flies at the fleet's pace.
    assert (found.weights.tolist(), found.daily_hours.tolist()) == ([1, 0], [10, 10])


def test_a_past_day_has_interpolated_hours_and_no_later_retirement():
    undelivered = AircraftHistory("U", FlightHours.from_records(day(41), []))
    then = Roster([aircraft(retired=day(100)), undelivered], cut_off=day(40))

    assert (then.registrations, then.totals.tolist()) == (("A",), [400])
    assert then.last_readings.tolist() == [day(40).toordinal()]
    assert then.in_service(day(200)).all()


def test_a_window_starts_on_a_day_that_exists():
    assert months_before(date(2024, 3, 31), 13) == date(2023, 2, 28)
