"""Removals that arrive at the same time each get the answer that they would have got alone."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from tests.support.fleet_api import ok
from tests.support.installation import ask
from tests.support.server import wait_until

WAITING = """
    SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'
"""
REFUSE = """
    CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        RAISE 'No' USING ERRCODE = '{code}';
    END $$;
    CREATE CONSTRAINT TRIGGER refuse AFTER INSERT ON removals {when}
        FOR EACH ROW WHEN (NEW.external_id = 'BAD') EXECUTE FUNCTION refuse()
"""


@pytest.fixture
def together(fleet, database_url):
    """Hold the fleet's lock until all the requests wait for it, then let them race."""

    def send(*requests):
        with ThreadPoolExecutor(len(requests)) as threads:
            with psycopg.connect(database_url) as holder:
                holder.execute("SELECT FROM fleets FOR UPDATE")
                sent = [threads.submit(request) for request in requests]
                wait_until(lambda: len(ask(database_url, WAITING)) == len(sent), 20)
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
        "SELECT external_id, actor FROM audit_entries "
        "JOIN removals r ON subject = 'fleets/F/removals/' || r.id ORDER BY r.id",
    )


def test_each_has_its_own_answer_and_its_own_actor(fleet, client, together, database_url):
    token = ok(client.post("/api/v1/tokens", json={"name": "mro", "role": "maintenance"}))["token"]
    other = {"aircraft": "N2", "component": "PUMP", "date": "2025-03-01", "external_id": "D"}
    as_other = {"json": other, "headers": {"Authorization": f"Bearer {token}"}}
    ok(fleet.remove(external_id="FIRST", date="2025-02-01"))

    answers = together(
        lambda: fleet.remove(external_id="A"),
        lambda: fleet.remove(external_id="B", aircraft="UNKNOWN"),
        lambda: fleet.remove(external_id="FIRST", date="2025-02-01"),
        lambda: fleet.remove(external_id="FIRST"),
        lambda: fleet.send("POST", "failures", **as_other),
    )

    assert [each.status_code for each in answers] == [201, 422, 200, 409, 201]
    assert [each.json().get("external_id") for each in answers] == ["A", None, "FIRST", None, "D"]
    [(_, own), *later] = audited(database_url)
    assert sorted(later) == [("A", own), ("D", "token:mro")]
    assert fleet.assessed()["rates"]["PUMP"]["count"] == 3


def test_concurrent_repeats_make_one_record(fleet, together, database_url):
    answers = together(*[lambda: fleet.remove(external_id="A")] * 3)

    assert sorted(each.status_code for each in answers) == [200, 200, 201]
    assert len({each.json()["id"] for each in answers}) == 1
    assert [key for key, _ in audited(database_url)] == ["A"]
    assert fleet.assessed()["rates"]["PUMP"]["count"] == 1


def test_one_that_the_database_refuses_takes_no_other_with_it(
    fleet, together, refuse, database_url
):
    refuse("22000")

    answers = together(
        *(lambda key=key: fleet.remove(external_id=key) for key in ("A", "BAD", "B"))
    )

    assert [each.status_code for each in answers] == [201, 422, 201]
    assert sorted(key for key, *_ in audited(database_url)) == ["A", "B"]


def test_a_removal_whose_commit_fails_is_not_acknowledged(fleet, together, refuse, database_url):
    refuse("08006", "INITIALLY DEFERRED")

    answers = together(*(lambda key=key: fleet.remove(external_id=key) for key in ("A", "BAD")))

    assert [each.status_code for each in answers] == [201, 503]
    assert [key for key, _ in audited(database_url)] == ["A"]
