"""Progress, cancelling, and trees past the budget, as the application meets them."""

import math
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.support.claims import run_next_job
from tests.support.expected import EXAMPLES, EXPECTED, close
from tests.support.fleet_api import PAIR, ok
from tests.support.hard_trees import tangled_table
from tests.support.server import still_running, wait_until


def kill_analysis_processes():
    """Those that this very process started."""
    running = still_running(psutil.Process().children())
    children = [child for child in running if "app.trees.analysis_process" in child.cmdline()]
    assert children
    for child in children:
        child.kill()
    wait_until(
        lambda: all(
            not c.is_running() or (c.status(), c.num_threads()) == ("zombie", 1) for c in children
        )
    )


def test_a_long_analysis_reports_progress_and_can_be_cancelled(fleet):
    fleet.assessed()
    ok(fleet.upload("T", tangled_table()))
    with ThreadPoolExecutor() as thread:
        worker = thread.submit(fleet.work)
        wait_until(lambda: fleet.get("trees/T")["stage"] not in (None, "Starting"))
        cancelled = ok(fleet.post("trees/T/cancel"))
        worker.result(timeout=20)

    assert (cancelled["status"], cancelled["stage"]) == ("failed", None)
    assert fleet.get("trees/T")["error"] == "The analysis was cancelled by token:admin token."
    assessment = fleet.assessed()
    assert assessment["revision"] == 1
    assert "for revision 1, because revision 2 has no analysis" in assessment["warnings"][0]
    assert fleet.post("trees/T/cancel").status_code == 409


def test_an_analysis_that_is_killed_fails_its_revision_and_not_the_worker(new_fleet):
    fleet = new_fleet("F")
    ok(fleet.upload("T", tangled_table()))
    with ThreadPoolExecutor() as thread:
        worker = thread.submit(fleet.work)
        wait_until(lambda: fleet.get("trees/T")["stage"])
        kill_analysis_processes()
        worker.result(timeout=20)

    assert "may have run out of memory" in fleet.get("trees/T")["error"]
    assert "may have run out of memory" in fleet.get("trees/T/assessment")["problem"]


def test_an_idle_analysis_process_that_was_killed_is_replaced(fleet):
    fleet.work()
    kill_analysis_processes()

    ok(fleet.upload("T", PAIR))
    assert fleet.assessed()["revision"] == 2


@pytest.fixture
def truncated(new_fleet, monkeypatch):
    monkeypatch.setenv("CUTWATCH_NODE_BUDGET", "64")
    fleet = new_fleet("JETS")
    ok(fleet.upload("SYS1", (EXAMPLES / "system1/tree.csv").read_bytes(), event_model="linear"))
    fleet.load_example("system1", "aircraft", "components", "links", "utilization")
    fleet.work()
    return fleet


def test_a_truncated_tree_is_judged_by_a_labelled_upper_bound_as_rates_rise(
    truncated, client, sign_in
):
    analysis = truncated.get("trees/SYS1")["analysis"]
    bounds = analysis["probability"]
    assert (analysis["truncated"], analysis["cut_set_count"], bounds["exact"]) == (True, None, None)
    assert bounds["lower"] < EXPECTED["system1/tree.csv"]["linear"]["exact"] < bounds["upper"]

    truncated.load_example("system1", "removals")
    for component in ("LRU-A", "LRU-B"):
        ok(truncated.patch(f"components/{component}", rate_method="mtbf"))
    assessment = truncated.assessed("SYS1")

    top = assessment["top"]
    assert (
        top["lower_bound"]
        < EXPECTED["system1 fleet, linear"]["all_mtbf"]["top"]
        < top["probability"]
    )
    assert any("too large to solve exactly" in warning for warning in assessment["warnings"])
    sign_in("viewer")
    for address in (
        "/",
        "/fleets/JETS",
        "/fleets/JETS/trees/SYS1",
        "/fleets/JETS/trees/SYS1/standards",
    ):
        assert "≤" in client.get(address).text, address


def test_a_heavy_tree_is_left_to_a_job_of_its_own(truncated, database_url, monkeypatch):
    monkeypatch.delenv("CUTWATCH_NODE_BUDGET")
    ok(truncated.upload("LIGHT", PAIR))
    truncated.work()
    ok(truncated.patch("", average_flight_hours=2))

    run_next_job(database_url)

    light = truncated.get("trees/LIGHT/assessment")
    assert light["up_to_date"]
    assert light["top"]["probability"] == close(math.expm1(-2e-4) * math.expm1(-2e-5) / 2)
    assert not truncated.get("trees/SYS1/assessment")["up_to_date"]
    truncated.assessed("SYS1")
