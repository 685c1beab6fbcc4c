"""With other workers alive, a job deals many stale trees out among them."""

import time
from types import SimpleNamespace

import psycopg
import pytest

from app.monitor import dealing, jobs
from tests.support.fleet_api import PAIR, ok
from tests.support.installation import ask

CODES = set("TUVW")
SHARES = "SELECT args FROM procrastinate_jobs WHERE task_name = 'assess_share' ORDER BY id"


@pytest.fixture
def with_workers(fleet, database_url, monkeypatch):
    """Four trees that the pump feeds. Gives a function that makes so many workers seem alive."""
    for code in sorted(CODES - {"T"}):
        ok(fleet.upload(code, PAIR))
        ok(fleet.post("links", tree=code, event="A", component="PUMP"))
    fleet.work()
    monkeypatch.setattr(dealing, "_LEAST_SHARE", 2)
    with psycopg.connect(database_url, autocommit=True) as presence:

        def arrive(count):
            for _ in range(count):
                presence.execute(
                    "WITH new AS (INSERT INTO procrastinate_workers DEFAULT VALUES RETURNING id) "
                    "SELECT pg_advisory_lock_shared(%s::int, id::int) FROM new",
                    [int.from_bytes(b"work")],
                )

        yield arrive


@pytest.fixture
def fleet_id(fleet, database_url):
    return ask(database_url, "SELECT id FROM fleets")[0][0]


@pytest.fixture
def share(fleet, fleet_id, with_workers, database_url):
    """The arguments of the job that a removal has left for the second of two workers."""
    with_workers(2)
    ok(fleet.remove())
    jobs.assess_fleet(fleet_id)
    [(arguments,)] = ask(database_url, SHARES)
    return arguments


def stale(fleet):
    return {tree["tree"] for tree in fleet.get("status")["trees"] if not tree["up_to_date"]}


def counts(fleet):
    return {fleet.get(f"trees/{code}/assessment")["rates"]["PUMP"]["count"] for code in CODES}


@pytest.mark.parametrize(("workers", "shares", "left"), [(1, 0, 0), (2, 1, 2), (5, 1, 2)])
def test_trees_are_dealt_to_the_live_workers_as_far_as_there_are_enough(
    fleet, fleet_id, with_workers, database_url, workers, shares, left
):
    with_workers(workers)
    [(before,)] = ask(database_url, "SELECT count(*) FROM assessments")
    ok(fleet.remove())

    jobs.assess_fleet(fleet_id)

    assert (len(ask(database_url, SHARES)), len(stale(fleet))) == (shares, left)
    fleet.work()
    assert (stale(fleet), counts(fleet)) == (set(), {1})
    assert ask(database_url, "SELECT count(*) FROM assessments") == [(before + 4,)]


def test_a_heavy_tree_does_not_count_towards_a_share(fleet, fleet_id, with_workers, database_url):
    with_workers(2)
    ask(
        database_url,
        "UPDATE tree_revisions SET heavy = true FROM trees WHERE trees.id = tree_id AND code = 'W'",
    )
    ok(fleet.remove())

    jobs.assess_fleet(fleet_id)

    assert (ask(database_url, SHARES), stale(fleet)) == ([], {"W"})


def test_a_share_that_runs_out_of_time_hands_the_rest_back(fleet, share, database_url, monkeypatch):
    monkeypatch.setattr(jobs, "_TURN_SECONDS", 0)
    monkeypatch.setattr(jobs, "_LONGEST_SECONDS", 0)

    jobs.assess_share(**share)

    assert len(stale(fleet)) == 1
    assert ask(database_url, "SELECT task_name FROM procrastinate_jobs") == [("assess_fleet",)]


def test_nothing_is_shared_out_while_writes_pour_in(
    fleet, fleet_id, with_workers, database_url, monkeypatch
):
    with_workers(2)
    for _ in range(5):
        ok(fleet.remove())
    writing = SimpleNamespace(sleep=lambda _: ok(fleet.remove()), monotonic=time.monotonic)
    monkeypatch.setattr(jobs, "time", writing)

    jobs.assess_fleet(fleet_id)

    assert (ask(database_url, SHARES), stale(fleet), counts(fleet)) == ([], set(), {10})


def test_a_share_that_a_later_write_overtakes_leaves_the_newer_figures(
    fleet, fleet_id, share, monkeypatch
):
    store = jobs._store

    def overtaken(*arguments):
        monkeypatch.setattr(jobs, "_store", store)
        monkeypatch.setattr(dealing, "_LEAST_SHARE", 99)
        ok(fleet.remove(aircraft="N2"))
        jobs.assess_fleet(fleet_id)
        store(*arguments)

    monkeypatch.setattr(jobs, "_store", overtaken)
    jobs.assess_share(**share)

    assert (stale(fleet), counts(fleet)) == (set(), {2})


def test_a_share_that_kills_its_workers_blocks_only_its_own_trees(fleet, share, database_url):
    shared = stale(fleet)
    ask(database_url, "UPDATE procrastinate_jobs SET attempts = 3 WHERE task_name = 'assess_share'")

    fleet.work()

    problems = {code: fleet.get(f"trees/{code}/assessment")["problem"] for code in CODES}
    assert {code for code, problem in problems.items() if problem} == shared != set()


def test_a_worker_that_took_a_share_keeps_those_trees_when_it_deals(fleet, fleet_id, share):
    taken = stale(fleet)
    jobs.assess_share(**share)
    ok(fleet.remove(aircraft="N2"))

    jobs.assess_fleet(fleet_id)

    assert stale(fleet) == CODES - taken
