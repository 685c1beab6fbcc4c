from datetime import date, timedelta
from itertools import count

import pytest

from app.clock import today
from tests.support import clock
from tests.support.fleet_api import ok
from tests.support.worn_fleet import AGES, FLOWN, weighted

KNOWN_ON = date(2026, 1, 1)


def on_day(worn, b, day):
    return {n: b * worn.pump(AGES[n]["L"] + FLOWN[n] / 365 * day) for n in AGES}


def first_day(reached):
    return str(KNOWN_ON + timedelta(days=next(day for day in count() if reached(day))))


def without_civil_standard(worn):
    """So that the objective alone decides what is raised."""
    profile = ok(worn.api.client.get("/api/v1/risk-profiles/882e-aircraft"))
    own = {key: profile[key] for key in ("basis", "levels", "objectives")}
    own |= {"name": "Objectives only", "civil_standard": None}
    ok(worn.api.client.put("/api/v1/risk-profiles/own", json=own))
    ok(worn.api.patch("", risk_profile="own"))


def crossing_in(worn, days):
    """A revision in which N1, the first to cross, does so about this many days from today."""
    elapsed = (today() - KNOWN_ON).days
    return worn.with_b(1e-8 / on_day(worn, 1, elapsed + days)["N1"])


def live(worn):
    return {a["kind"]: a for a in worn.api.alerts() if a["state"] != "cleared"}


def test_dates_equal_those_of_a_day_by_day_walk(worn):
    with clock.on_day(date(2027, 1, 1)):
        b = crossing_in(worn, 100)
        assessment = worn.api.assessed()

    assert {each["aircraft"]: each["crosses_on"] for each in assessment["aircraft"]} == {
        name: first_day(lambda day, name=name: on_day(worn, b, day)[name] >= 1e-8) for name in AGES
    }
    forecast = assessment["forecast"]
    assert forecast["next_aircraft"]["aircraft"] == "N1"
    for field, limit in (("objective_crosses_on", 1e-8), ("fleet_crosses_on", 1e-9)):
        assert forecast[field] == first_day(lambda d, p=limit: weighted(on_day(worn, b, d)) >= p)


@pytest.mark.parametrize(("months", "points"), [(12, 7), (13, 13)])
def test_the_projection_runs_from_today_to_the_horizon(worn, months, points):
    b = crossing_in(worn, 100)
    ok(worn.api.patch("trees/T/plan", horizon_months=months))
    assessment = worn.api.assessed()

    days = [point["date"] for point in assessment["projection"]]
    assert (days[0], days[-1]) == (str(today()), assessment["forecast"]["horizon"])
    assert len(set(days)) == points
    for point in assessment["projection"]:
        expected = on_day(worn, b, (date.fromisoformat(point["date"]) - KNOWN_ON).days)
        assert (point["fleet"], point["worst_aircraft"]) == pytest.approx(
            (weighted(expected), max(expected.values())), rel=1e-6, abs=0
        )


def test_a_crossing_within_the_horizon_alerts_and_one_beyond_it_does_not(worn):
    without_civil_standard(worn)
    for days in (420, 400):  # The first is far enough to clear what the fixture raised.
        crossing_in(worn, days)
        assert live(worn) == {}

    ok(worn.api.patch("trees/T/plan", horizon_months=120))
    alerts, forecast = live(worn), worn.api.assessed()["forecast"]
    assert alerts.keys() == {"aircraft_forecast", "fleet_forecast"}
    assert alerts["aircraft_forecast"]["aircraft"][0] == "N1"
    assert alerts["aircraft_forecast"]["due"] == forecast["next_aircraft"]["crosses_on"]
    assert alerts["fleet_forecast"]["due"] == forecast["fleet_crosses_on"]

    ok(worn.api.patch("trees/T/plan", horizon_months=1))
    assert live(worn) == {}


def test_an_acknowledged_forecast_opens_again_when_it_comes_a_month_sooner(worn):
    crossing_in(worn, 300)
    ok(worn.api.patch(f"alerts/{live(worn)['aircraft_forecast']['id']}", state="acknowledged"))

    states = []
    for days in (280, 260):
        crossing_in(worn, days)
        states.append(live(worn)["aircraft_forecast"]["state"])
    assert states == ["acknowledged", "open"]


def test_one_aircraft_in_breach_alerts_while_the_fleet_is_not(worn, client, sign_in):
    without_civil_standard(worn)
    pumps = worn.left_pumps()
    worn.with_b(1.01e-8 / pumps["N1"])

    assert not worn.api.assessed()["top"]["breach"]
    alert = live(worn)["aircraft"]
    assert (alert["subject"], alert["cell"], "top" in live(worn)) == ("aircraft N1", "1E", False)
    sign_in("viewer")
    assert "In breach of the safety objective: T." in client.get("/fleets/F").text

    ok(worn.api.patch(f"alerts/{alert['id']}", state="acknowledged"))
    worn.with_b(1.01e-8 / pumps["N3"])
    again = live(worn)["aircraft"]
    assert (again["id"], again["state"], again["aircraft"]) == (alert["id"], "open", ["N1", "N3"])


def test_a_constant_rate_has_no_forecast_and_clears_those_alerts(worn):
    without_civil_standard(worn)
    crossing_in(worn, 100)
    assert "aircraft_forecast" in live(worn)
    ok(worn.api.patch("components/PUMP", rate_method="design"))

    assessment = worn.api.assessed()
    assert (assessment["forecast"], assessment["aircraft"], live(worn)) == (None, [], {})


def test_a_figure_that_falls_again_with_age_still_has_its_crossing(worn):
    """The left pump fails, unless the right one has in its last 50 h; in 20 years it always has."""

    def top(day):
        left, right = (AGES["N2"][side] + FLOWN["N2"] / 365 * day for side in "LR")
        return worn.pump(left) * (1 - worn.pump(right, exposure=50))

    rate = 1e-8 / top(400.5)
    tree = (
        "id,type,inputs,rate,exposure\nTOP,and,A B G,,\nG,not,C,,\n"
        f"A,basic,,1e-4,1 h\nB,basic,,{rate},1 h\nC,basic,,1e-4,50 h"
    )
    with clock.on_day(KNOWN_ON):
        ok(worn.api.upload("T", tree))
        worn.api.work()
        ok(worn.api.post("links", tree="T", event="C", component="PUMP", position="R"))
        crossings = {
            each["aircraft"]: each["crosses_on"] for each in worn.api.assessed()["aircraft"]
        }

    assert top(7305) < top(0) < top(400)
    assert crossings["N2"] == str(KNOWN_ON + timedelta(days=401))
