"""Requests that share a transaction must each get what they would have got alone."""

import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import psycopg
import pytest

from app.database.grouping import Groups
from app.monitor import jobs
from app.web import grouping
from tests.support.fleet_api import ok
from tests.support.installation import ask
from tests.support.server import wait_until

REFUSE = """
    CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        RAISE 'No' USING ERRCODE = '{code}';
    END $$;
    CREATE CONSTRAINT TRIGGER refuse AFTER INSERT ON removals {when}
        FOR EACH ROW WHEN (NEW.external_id = 'BAD') EXECUTE FUNCTION refuse()
"""


def waiting():
    return sum(map(len, grouping._groups._waiting.values()))


@pytest.fixture
def together(fleet, database_url):
    """Sends them in order, while a first request waits for the fleet, so that they are a group."""

    def send(*removals):
        with ThreadPoolExecutor(len(removals) + 1) as threads:
            with psycopg.connect(database_url) as holder:
                holder.execute("SELECT FROM fleets FOR UPDATE")
                first = threads.submit(fleet.remove, external_id="FIRST", date="2025-02-01")
                wait_until(
                    lambda: ask(database_url, "SELECT 1 FROM pg_locks WHERE NOT granted"), 20
                )
                sent = []
                for removal in removals:
                    sent.append(threads.submit(removal))
                    wait_until(lambda: waiting() == len(sent))
            ok(first.result())
            return [each.result() for each in sent]

    return send


@pytest.fixture
def refuse(database_url):
    """Has the database refuse the removal BAD. Later tests use the same database."""
    yield lambda code, when="": ask(database_url, REFUSE.format(code=code, when=when))
    ask(database_url, "DROP FUNCTION refuse CASCADE")


def audited(database_url):
    return ask(
        database_url,
        "SELECT external_id, actor, log_position - min(log_position) OVER () FROM audit_entries "
        "JOIN removals r ON subject = 'fleets/F/removals/' || r.id ORDER BY r.id",
    )


def test_each_has_its_own_answer_and_its_own_actor(fleet, client, together, database_url):
    token = ok(client.post("/api/v1/tokens", json={"name": "mro", "role": "maintenance"}))["token"]
    other = {"aircraft": "N2", "component": "PUMP", "date": "2025-03-01", "external_id": "D"}
    as_other = {"json": other, "headers": {"Authorization": f"Bearer {token}"}}

    answers = together(
        lambda: fleet.remove(external_id="A"),
        lambda: fleet.remove(external_id="B", aircraft="UNKNOWN"),
        lambda: fleet.remove(external_id="FIRST", date="2025-02-01"),
        lambda: fleet.remove(external_id="FIRST"),
        lambda: fleet.send("POST", "failures", **as_other),
        lambda: fleet.remove(external_id="C", aircraft="N2"),
        lambda: fleet.remove(external_id="C", aircraft="N2"),
    )

    assert [each.status_code for each in answers] == [201, 422, 200, 409, 201, 201, 200]
    named = [each.json().get("external_id") for each in answers]
    assert named == ["A", None, "FIRST", None, "D", "C", "C"]
    [(_, own, _), *later] = audited(database_url)
    assert later == [("A", own, 1), ("D", "token:mro", 1), ("C", own, 1)]
    assert fleet.assessed()["rates"]["PUMP"]["count"] == 4


def test_one_that_the_database_refuses_takes_no_other_with_it(
    fleet, together, refuse, database_url
):
    refuse("22000")

    answers = together(
        *(lambda key=key: fleet.remove(external_id=key) for key in ("A", "BAD", "B"))
    )

    assert [each.status_code for each in answers] == [201, 422, 201]
    assert sorted(key for key, *_ in audited(database_url)) == ["A", "B", "FIRST"]


def test_a_commit_that_fails_is_acknowledged_to_none(fleet, together, refuse, database_url):
    refuse("08006", "INITIALLY DEFERRED")

    answers = together(*(lambda key=key: fleet.remove(external_id=key) for key in ("A", "BAD")))

    assert [each.status_code for each in answers] == [503, 503]
    assert [key for key, *_ in audited(database_url)] == ["FIRST"]


@pytest.mark.parametrize(("sent", "pauses"), [(4, 0), (5, 1)])
def test_the_worker_tells_a_burst_by_its_requests_though_they_share_a_job(
    fleet, together, database_url, monkeypatch, sent, pauses
):
    fleet.work()
    together(*[fleet.remove] * sent)
    assert len(ask(database_url, "SELECT id FROM procrastinate_jobs")) == 2
    slept = []
    monkeypatch.setattr(jobs, "time", SimpleNamespace(sleep=slept.append, monotonic=time.monotonic))

    assert fleet.assessed()["rates"]["PUMP"]["count"] == sent + 1
    assert len(slept) == pauses


@pytest.fixture
def patience(monkeypatch):
    def allow(seconds):
        monkeypatch.setattr("app.database.grouping._PATIENCE", 1e6)
        monkeypatch.setattr("app.database.grouping._LONGEST_WAIT_SECONDS", seconds)
        monkeypatch.setattr(grouping, "_groups", Groups())

    return allow


def test_a_crowd_waits_for_the_sender_who_was_just_answered(
    fleet, together, patience, database_url
):
    patience(60)

    with ThreadPoolExecutor(1) as thread:
        others = thread.submit(together, *[fleet.remove] * 3)
        wait_until(lambda: audited(database_url), 20)
        ok(fleet.remove(external_id="SECOND"))

    assert [each.status_code for each in others.result()] == [201] * 3
    assert [position for *_, position in audited(database_url)] == [0, 1, 1, 1, 1]


@pytest.mark.parametrize(("others", "seconds"), [(2, 60), (3, 0.3)])
def test_a_few_do_not_wait_and_a_crowd_not_for_ever(fleet, together, patience, others, seconds):
    patience(seconds)

    with ThreadPoolExecutor(1) as thread:
        answers = thread.submit(together, *[fleet.remove] * others).result(timeout=30)

    assert [each.status_code for each in answers] == [201] * others
