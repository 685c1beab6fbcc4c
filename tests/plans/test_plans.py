import math

from scipy.stats import chi2

from tests.support.expected import EXPECTED, close
from tests.support.fleet_api import PAIR, ok

DESIGN = EXPECTED["power-box/cut-sets.csv"]


def test_each_change_is_a_version_that_is_active_at_once(power_box):
    power_box.work()
    first = power_box.get("trees/BOX/plan")
    second = ok(power_box.patch("trees/BOX/plan", pareto=0.8))

    for plan, case in ((first, "exponential, pareto 0.75"), (second, "exponential, pareto 0.8")):
        assert plan["selection"]["events"] == DESIGN[case]["critical_events"]
        assert plan["selection"]["coverage"] == close(DESIGN[case]["critical_coverage"])
    assert ok(power_box.patch("trees/BOX/plan", pareto=0.8)) == second
    assert power_box.get("trees/BOX/plans")["items"] == [second, first]
    assert len(power_box.assessed("BOX")["cut_sets"]) == 6


def test_cut_sets_chosen_by_hand_change_the_count_and_the_coverage(power_box):
    power_box.work()
    plan = ok(
        power_box.patch(
            "trees/BOX/plan",
            added_cut_sets=[{"events": ["S1", "K3"], "reason": "seen in service"}],
            dropped_cut_sets=[{"events": ["K7", "S1"], "reason": "monitored elsewhere"}],
        )
    )

    s1, k3, relay = (-math.expm1(-x) for x in (3e-5 * 24, 7e-7 * 24, 7e-7 * 360))
    assert plan["selection"]["cut_sets"] == [["K4", "S1"], ["K5", "S1"], ["K3", "S1"]]
    assert plan["selection"]["cut_set_count"] == 3
    total = DESIGN["exponential, pareto 0.75"]["rare_event"]
    assert plan["selection"]["coverage"] == close(s1 * (2 * relay + k3) / total)


def test_a_choice_needs_a_reason_and_something_that_exists(fleet):
    fleet.work()
    for choice, cause in (
        ({"added_events": [{"event": "A", "reason": " "}]}, "reason"),
        ({"added_events": [{"event": "Z", "reason": "why"}]}, "Z"),
        ({"added_cut_sets": [{"events": ["A"], "reason": "why"}]}, "minimal cut set"),
    ):
        refusal = fleet.patch("trees/T/plan", **choice)
        assert refusal.status_code == 422
        assert cause in refusal.json()["detail"]
    assert fleet.get("trees/T/plan")["version"] == 1


def test_a_new_revision_keeps_the_choices_that_survive_and_names_the_others(fleet):
    fleet.work()
    choices = [{"event": event, "reason": "expert"} for event in "AB"]
    ok(fleet.patch("trees/T/plan", pareto=0.5, added_events=choices))
    ok(fleet.upload("T", PAIR.replace("B", "C")))

    warnings = fleet.assessed()["warnings"]
    plan = fleet.get("trees/T/plan")
    assert (plan["revision"], plan["parameters"]["pareto"]) == (2, 0.5)
    assert plan["parameters"]["added_events"] == choices[:1]
    assert any("Choices about B were dropped" in warning for warning in warnings)


def test_an_uploads_threshold_gives_way_only_to_a_later_edit_of_the_threshold(fleet):
    def plan_after(**edit):
        ok(fleet.patch("trees/T/plan", **edit))
        fleet.work()
        plan = fleet.get("trees/T/plan")
        return plan["revision"], plan["parameters"]["pareto"], "0.6" in plan["reason"]

    fleet.work()
    ok(fleet.upload("T", PAIR, pareto=0.6))
    assert plan_after(pareto=0.9) == (2, 0.9, True)

    for pareto in (0.5, 0.6):
        ok(fleet.upload("T", PAIR, pareto=pareto))
    assert plan_after(horizon_months=6) == (4, 0.6, False)


def test_a_cancelled_uploads_threshold_does_not_come_back_over_a_later_edit(fleet):
    fleet.work()
    ok(fleet.upload("T", PAIR, pareto=0.6))
    ok(fleet.post("trees/T/cancel"))
    ok(fleet.patch("trees/T/plan", pareto=0.9))
    ok(fleet.post("trees/T/revisions"))
    fleet.work()

    plan = fleet.get("trees/T/plan")
    assert (plan["revision"], plan["parameters"]["pareto"]) == (3, 0.9)


def test_the_plan_can_feed_the_tree_upper_bounds(fleet):
    fleet.work()
    ok(fleet.remove())
    ok(fleet.patch("trees/T/plan", use_upper_bound=True))

    assert fleet.assessed()["events"][0]["rate"] == close(chi2.ppf(0.95, 4) / 8000)
