import math
import random

import pytest

from tests.support.expected import EXAMPLES, EXPECTED, close
from tests.support.fleet_api import ok
from tests.support.worn_fleet import AGES, B, weighted

SYSTEM1 = EXPECTED["system1 fleet, linear"]


def by_aircraft(assessment):
    return {each["aircraft"]: each["probability"] for each in assessment["aircraft"]}


def test_system1_by_weibull_and_mtbur(system1):
    assessment = system1.assessed("SYS1")

    worst = SYSTEM1["weibull_and_mtbur_worst_aircraft"]
    assert list(by_aircraft(assessment).items())[:3] == [
        (name, close(figures["top"])) for name, figures in worst.items()
    ]
    assert len(assessment["aircraft"]) == 196
    assert assessment["top"]["probability"] == close(SYSTEM1["weibull_and_mtbur_fleet_top"])
    first = assessment["cut_sets"][0]
    assert (first["worst_aircraft"], first["worst_probability"]) == (
        "AC-050",
        close(worst["AC-050"]["cut_set EB33 EB63 EB7"]),
    )
    (history, *_) = system1.get("trees/SYS1/assessments")["items"]
    assert history["worst_aircraft"]["aircraft"] == "AC-050"


def test_the_order_in_which_records_arrive_changes_nothing(system1, new_fleet):
    other = new_fleet("SHUFFLED")
    ok(other.upload("SYS1", (EXAMPLES / "system1/tree.csv").read_bytes(), event_model="linear"))
    shuffler, parts = random.Random(4), []
    for table in ("aircraft", "components", "links", "utilization", "removals"):
        header, *rows = (EXAMPLES / f"system1/{table}.csv").read_text().splitlines()
        shuffler.shuffle(rows)
        if table in ("utilization", "removals"):
            parts += [(table, "\n".join([header, *rows[start::3]])) for start in range(3)]
        else:
            ok(other.load(table, "\n".join([header, *rows])))
    shuffler.shuffle(parts)
    for table, content in parts:
        ok(other.load(table, content))

    first, second = (
        {k: v for k, v in fleet.assessed("SYS1").items() if k not in ("id", "assessed_at")}
        for fleet in (system1, other)
    )
    assert first == second


def test_the_fleet_figure_is_the_mean_weighted_by_hours(worn):
    assessment = worn.api.assessed()

    expected = {name: p * B for name, p in worn.left_pumps().items()}
    assert by_aircraft(assessment) == close(expected)
    assert list(by_aircraft(assessment)) == ["N1", "N3", "N2"]
    assert assessment["top"]["probability"] == close(weighted(expected))
    assert assessment["cut_sets"][0]["probability"] == close(weighted(expected))


def test_a_link_with_no_position_takes_the_worst_unit_times_its_mode_ratio(worn):
    ok(worn.api.load("links", "tree,event,component,mode_ratio\nT,A,PUMP,0.25"))

    expected = {n: worn.pump(max(ages.values()), ratio=0.25) * B for n, ages in AGES.items()}
    assert by_aircraft(worn.api.assessed()) == close(expected)


def test_a_latent_window_ends_with_the_flight_or_with_the_first_interval(worn):
    ok(worn.api.patch("", average_flight_hours=4))
    worn.with_b(1e-5, exposure="450 h")

    b = -math.expm1(-4e-5)
    expected = {n: p * b / 4 for n, p in worn.left_pumps(exposure=450, flight=4).items()}
    assert by_aircraft(worn.api.assessed()) == close(expected)


def test_a_per_life_figure_is_converted_for_each_aircraft(worn):
    ok(worn.api.patch("", risk_profile="mil-std-882e", life_hours=1e8))

    expected = {n: 1 - math.exp(1e8 * math.log1p(-p * B)) for n, p in worn.left_pumps().items()}
    assert worn.api.assessed()["top"]["probability"] == close(weighted(expected))


def test_upper_bounds_raise_every_aircraft(worn):
    point = by_aircraft(worn.api.assessed())
    ok(worn.api.patch("trees/T/plan", use_upper_bound=True))

    assert all(p > 1.3 * point[name] for name, p in by_aircraft(worn.api.assessed()).items())


def test_a_retired_aircraft_leaves_the_list_and_the_last_leaves_a_constant_rate(worn):
    ok(worn.api.patch("aircraft/N1", retired="2026-01-02"))
    assert by_aircraft(worn.api.assessed()).keys() == {"N2", "N3"}

    for name in ("N2", "N3"):
        ok(worn.api.patch(f"aircraft/{name}", retired="2026-01-02"))
    assessment = worn.api.assessed()

    assert assessment["aircraft"] == []
    assert assessment["rates"]["PUMP"]["rate"] == close(4 / 5000)
    assert any("No aircraft is in service" in each for each in assessment["warnings"])


@pytest.mark.parametrize("ratio", [1, 0.5])
def test_bayes_starts_from_each_events_design_rate(worn, ratio):
    ok(worn.api.load("links", f"tree,event,component,mode_ratio\nT,A,PUMP,{ratio}\nT,B,PUMP,1"))
    ok(worn.api.patch("components/PUMP", rate_method="bayes"))

    rates = {each["event"]: each["rate"] for each in worn.api.assessed()["events"]}
    a = ratio * 4.5 / (0.5 * ratio / 1e-4 + 5000)
    assert rates == close({"A": a, "B": 4.5 / (0.5 / 1e-5 + 5000)})
