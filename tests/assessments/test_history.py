"""History is stored as differences, and gives back every figure to the last bit."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy import select, text

from app.assessments.assessing import stale_trees
from app.assessments.utilization_snapshots import keep_operations
from app.core.lifedata.reliability import FieldRate
from app.core.lifedata.utilization import FleetUtilization
from app.core.risk.assessment_inputs import AssessmentInputs
from app.database.sessions import snapshot, transaction
from app.models.changed_numbers import changes_between, with_changes
from app.models.fleets import Fleet
from app.models.history import Assessment
from app.models.stored_forms import read_inputs, stored_inputs
from app.monitor import jobs
from app.monitor.storing import store
from tests.support.fleet_api import PAIR, ok
from tests.support.installation import ask

NUMBERS = st.floats(allow_nan=False, allow_infinity=False) | st.integers(0, 2**53)
DOCUMENTS = st.recursive(
    st.none() | st.booleans() | st.sampled_from(["a", "1"]) | NUMBERS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from("xyz"), inner),
)


def renumbered(document, draw):
    if isinstance(document, dict):
        return {key: renumbered(document[key], draw) for key in reversed(document)}
    if isinstance(document, list):
        return [renumbered(each, draw) for each in document]
    return draw(st.just(document) | NUMBERS) if type(document) in (int, float) else document


@settings(derandomize=True, deadline=None)
@given(DOCUMENTS, st.data())
def test_other_numbers_come_back_whatever_the_order_of_keys(base, data):
    new = renumbered(base, data.draw)
    reordered = json.loads(json.dumps(base, sort_keys=True))

    assert with_changes(reordered, changes_between(base, new)) == new


@pytest.mark.parametrize(
    ("base", "new"),
    [
        ({"a": 1}, {"a": True}),
        ({"a": 1}, {"a": None}),
        ({"a": 1}, {"b": 1}),
        ({"a": "x"}, {"a": "y"}),
        ([1], [1, 2]),
        (None, {}),
    ],
)
def test_any_other_difference_cannot_be_given_as_changes(base, new):
    assert changes_between(base, new) is None


# The encodings are examples from the DWARF standard.
@pytest.mark.parametrize(("step", "code"), [(2, "02"), (-2, "7e"), (127, "ff00"), (-129, "ff7e")])
def test_a_change_is_the_numbers_skipped_and_the_step_in_the_bits(step, code):
    base, new = {"b": [1, "x", 2.5], "a": 7}, {"b": [1, "x", 2.5 + step * math.ulp(2.5)], "a": 7}

    assert changes_between(base, new).hex() == f"02{code}"


@pytest.mark.parametrize("fleet_hours", [0.0, 1000.1, 333.3, 1e9])
def test_notes_and_rates_that_do_not_follow_from_the_hours_are_kept_as_they_are(fleet_hours):
    rate = FieldRate(
        requested="mtbur", method="mtbur", count=3, unit_hours=2000.2, rate=0.1, upper_bound=0.2
    )
    rate.notes = ["Of 12 or 007 on N 1 2 , 1,200 ٣ 9999 3", ""]
    inputs = AssessmentInputs(
        severity="critical", profile="p", profile_version=1, flight_hours=1, rates={"PUMP": rate}
    )

    assert read_inputs(stored_inputs(inputs, fleet_hours)) == inputs


@pytest.fixture
def two_trees(worn):
    """The pumps wear out and feed T, with the valve. The valve alone feeds U."""
    fleet = worn.api
    ok(fleet.upload("U", PAIR))
    for tree in "TU":
        ok(fleet.post("links", tree=tree, event="B", component="VALVE"))
    ok(fleet.remove(component="VALVE"))
    fleet.work()
    return fleet


def fly(fleet, times):
    for number in range(1, times + 1):
        hours = 1000 + 0.7 * number
        ok(fleet.remove(component="VALVE", date=f"2026-01-{number + 1:02}", aircraft_hours=hours))
        fleet.work()


@pytest.mark.parametrize("use_upper_bound", [False, True])
def test_every_assessment_reads_back_as_it_was_made(two_trees, monkeypatch, use_upper_bound):
    made, assess = [], jobs.Turn.assess

    def noting(turn, tree):
        outcome = assess(turn, tree)
        summary = outcome.results.summary
        made.append((tree.id, outcome.inputs.model_dump(), summary.top, summary.worst_aircraft))
        return outcome

    monkeypatch.setattr(jobs.Turn, "assess", noting)
    ok(two_trees.patch("trees/T/plan", use_upper_bound=use_upper_bound, horizon_months=7))
    fly(two_trees, 3)
    ok(two_trees.patch("components/VALVE", rate_method="bayes"))
    ok(two_trees.remove(aircraft="N2", position="L", date="2026-01-09", aircraft_hours=1030))
    two_trees.work()

    with snapshot() as session:
        stored = session.scalars(select(Assessment).order_by(Assessment.id)).all()[-len(made) :]
        # A dump holds the notes of the rates, but not their typed caveats, which are not stored.
        read = [(a.tree_id, a.inputs.model_dump(), a.top, a.worst_aircraft) for a in stored]
        assert read == made
        assert any(each.input_changes for each in stored)
        assert any(each.worst_aircraft_changes for each in stored)


def test_new_hours_add_one_number_to_a_tree_with_constant_rates(fleet, database_url):
    ok(fleet.remove())
    fleet.work()
    series = ask(database_url, "SELECT id FROM assessment_series")

    fly(fleet, 2)

    assert ask(database_url, "SELECT id FROM assessment_series") == series
    newest = "SELECT length(input_changes) FROM assessments ORDER BY id DESC LIMIT 2"
    assert ask(database_url, newest) == [(8,), (8,)]
    assert fleet.assessed()["rates"]["PUMP"]["rate"] == 1 / (2 * 2001.4)


def test_a_series_ends_once_its_rows_would_repeat_three_new_counts(fleet, database_url):
    ok(fleet.upload("T", PAIR.replace("A B,,", "A B C,,") + "C,basic,,1e-5,1 h\n"))
    ok(fleet.post("components", component="HOSE"))
    for event, component in (("B", "VALVE"), ("C", "HOSE")):
        ok(fleet.post("links", tree="T", event=event, component=component))
    components = "PUMP", "VALVE", "HOSE"
    for component in components:
        ok(fleet.remove(component=component))
    fleet.work()

    newest = "SELECT series_id FROM assessments ORDER BY id DESC LIMIT 1"
    first, stayed = ask(database_url, newest), []
    for day, component in enumerate(("PUMP", "VALVE", "PUMP", "HOSE"), 2):
        ok(fleet.remove(component=component, date=f"2025-06-0{day}"))
        fleet.work()
        stayed.append(ask(database_url, newest) == first)

    assert stayed == [True, True, True, False]
    assert [fleet.assessed()["rates"][each]["count"] for each in components] == [3, 2, 2]


def test_pages_of_history_run_on_through_its_series(two_trees, database_url):
    for flight in (2, 3):
        ok(two_trees.patch("trees/U/plan", horizon_months=flight))
        fly(two_trees, 2)
    own = """
        SELECT a.id, series_id FROM assessments a JOIN assessment_series s ON s.id = series_id
        JOIN trees t ON t.id = tree_id WHERE code = 'U' ORDER BY a.id DESC
    """
    ids, series = zip(*ask(database_url, own), strict=True)
    assert 2 < len(set(series)) < len(ids)

    # A cursor need not be one of the tree's own assessments.
    for cursor in range(ids[0] + 3):
        page = two_trees.get("trees/U/assessments", cursor=cursor, limit=2)
        assert [each["id"] for each in page["items"]] == [n for n in ids if n < cursor][:2]


def test_aircraft_whose_hours_are_awaited_are_named_without_a_new_series(fleet, database_url):
    def naming(warnings):
        return [warning for warning in warnings if warning.startswith("Log the hours")]

    for aircraft in ("N1", "N2"):
        ok(fleet.remove(aircraft=aircraft, date="2026-01-02"))
    both = ["Log the hours of N1, N2: they end before a counted removal."]
    assert naming(fleet.assessed()["warnings"]) == both
    assert naming(fleet.get("components/PUMP/reliability")["warnings"]) == both
    series = ask(database_url, "SELECT id FROM assessment_series")

    fly(fleet, 1)

    latest = fleet.assessed()
    assert naming(latest["warnings"]) == [both[0].replace("N1, ", "")]
    assert latest["rates"]["PUMP"]["notes"][0].startswith("The hours of 1 aircraft end before")
    assert ask(database_url, "SELECT id FROM assessment_series") == series


KEPT = "SELECT count(*) FROM kept_operations"


def test_assessments_of_the_same_aircraft_share_one_row_of_them(two_trees, database_url):
    before = ask(database_url, KEPT)
    for _ in range(3):
        ok(two_trees.remove(component="VALVE"))
        two_trees.work()

    assert ask(database_url, KEPT) == before


def test_the_aircraft_of_replaced_assessments_do_not_pile_up(two_trees, database_url):
    for number in range(1, 7):
        reading = f"aircraft,date,total_hours\nN1,2026-02-{number:02},{1000 + 9 * number}"
        ok(two_trees.load("utilization", reading))
        two_trees.work()

    # Those of the last two changes, and one that the next will drop.
    assert ask(database_url, KEPT) == [(3,)]
    assert two_trees.get("trees/T/assessment")["aircraft"]


def test_aircraft_that_another_worker_is_about_to_use_are_not_dropped(two_trees, database_url):
    first, second = (
        FleetUtilization((name,), np.ones(1), np.ones(1), np.ones(1))
        for name in ("FIRST", "SECOND")
    )
    with transaction() as session:
        unused = keep_operations(session, first)

    with transaction() as holding:
        assert keep_operations(holding, first) == unused
        with transaction() as other:
            keep_operations(other, second)

    assert ask(database_url, f"{KEPT} WHERE id = %s", unused.id) == [(1,)]


def test_storing_does_not_read_through_the_whole_history(two_trees, database_url):
    """Analysed while small, the table would look quicker to read whole, however it grew."""
    counts = """
        SELECT seq_scan, idx_scan FROM pg_stat_xact_user_tables WHERE relname = 'assessments'
    """
    ask(database_url, "ANALYZE assessments")
    ok(two_trees.remove(component="VALVE"))
    with snapshot() as reading, transaction() as session:
        fleet = reading.scalars(select(Fleet)).one()
        trees = [stale.tree for stale in stale_trees(reading, fleet)]
        turn = jobs.Turn(reading, fleet, [trees])
        before = session.execute(text(counts)).one()
        store(session, fleet, turn.data.today, {tree: turn.assess(tree) for tree in trees})
        after = session.execute(text(counts)).one()

    assert after.seq_scan == before.seq_scan
    assert after.idx_scan > before.idx_scan
