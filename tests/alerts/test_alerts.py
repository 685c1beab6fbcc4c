import pytest

from tests.support.fleet_api import PAIR, ok


@pytest.fixture
def breached(fleet):
    """One removal makes the top 2.5e-8, which is 1E. Five make it 1.25e-7, which is 1D."""
    ok(fleet.upload("T", PAIR.replace("1e-4", "1e-6").replace("1e-5", "1e-4")))
    assert fleet.alerts() == []
    ok(fleet.remove())
    return fleet


def top_alerts(fleet):
    return [alert for alert in fleet.alerts() if alert["kind"] == "top"]


def test_recalculating_keeps_one_alert_for_each_subject(breached):
    [first] = top_alerts(breached)
    ok(breached.remove(aircraft="N2"))

    [second] = top_alerts(breached)
    assert second["id"] == first["id"]
    assert second["probability"] > 1.9 * first["probability"]
    assert [alert["subject"] for alert in breached.alerts()] == ["cut set A·B", "top event"]


def test_an_acknowledged_alert_opens_again_only_when_its_risk_rises(breached):
    [alert] = top_alerts(breached)
    ok(breached.patch(f"alerts/{alert['id']}", state="acknowledged"))
    ok(breached.remove(date="2025-07-01"))
    assert [(a["state"], a["risk"]) for a in top_alerts(breached)] == [("acknowledged", "medium")]

    for month in (8, 9, 10):
        ok(breached.remove(date=f"2025-{month:02}-01"))

    [escalated] = top_alerts(breached)
    assert (escalated["id"], escalated["state"], escalated["risk"]) == (
        alert["id"],
        "open",
        "serious",
    )
    assert escalated["escalated_at"]


def test_a_cleared_alert_stays_on_record_and_a_new_breach_is_a_new_alert(breached):
    [alert] = top_alerts(breached)
    ok(breached.patch("removals/1", void_reason="entered twice"))
    assert [a["state"] for a in top_alerts(breached)] == ["cleared"]
    assert breached.patch(f"alerts/{alert['id']}", state="acknowledged").status_code == 409

    ok(breached.remove(aircraft="N2"))

    assert [a["state"] for a in top_alerts(breached)] == ["open", "cleared"]


def test_dropping_a_cut_set_clears_its_alert_but_not_the_top_events(breached):
    breached.work()
    ok(
        breached.patch(
            "trees/T/plan", dropped_cut_sets=[{"events": ["B", "A"], "reason": "covered"}]
        )
    )

    cut_set, top = breached.alerts()
    assert (cut_set["state"], cut_set["cleared_because"]) == (
        "cleared",
        "The plan no longer watches it.",
    )
    assert cut_set["cleared_by_loosening"]
    assert top["state"] == "open"
