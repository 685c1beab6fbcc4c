from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from sqlalchemy import text

from app.audit.reading import summary
from app.audit.service import Actor
from app.changes.unit_of_work import changing
from app.database.sessions import transaction
from app.fleets.aircraft.schemas import AircraftPatch
from app.fleets.aircraft.service import update_aircraft
from app.fleets.service import get_fleet
from tests.support.fleet_api import PAIR, ok
from tests.support.open_forms import OpenForm
from tests.support.route_walk import Caller
from tests.support.server import wait_until

N1 = "/fleets/F/aircraft/N1/edit"
WAITING = """SELECT count(*) FROM pg_stat_activity
             WHERE datname = current_database() AND wait_event_type = 'Lock'"""


@pytest.fixture
def first(client, fleet):
    return Caller(client, "admin")


@pytest.fixture
def second(client, fleet):
    return Caller(client, "engineer")


def stored(fleet, path, *names):
    record = fleet.get(path)
    return tuple(record[name] for name in names)


def test_the_second_user_is_told_keeps_their_input_and_reverts_nothing(fleet, first, second):
    theirs, mine = OpenForm(first, N1), OpenForm(second, N1)
    assert theirs.send(base="<Lyon>", serial_number="1").status_code == 303

    refused = mine.send(serial_number="2", log_start="2025-02-01")
    assert refused.status_code == 409
    assert "<strong>admin</strong>" in refused.text
    assert "base from blank to &lt;Lyon&gt;" in refused.text
    assert "Yours replaces it: 2" in refused.text
    assert stored(fleet, "aircraft/N1", "serial_number", "log_start") == ("1", None)

    # A mistake in between does not lose the marker, so an import meanwhile is still noticed.
    ok(fleet.load("aircraft", "aircraft,entry_into_service\nN1,2024-01-01"))
    assert mine.send(retired="never").status_code == 409
    assert mine.send().status_code == 422
    assert mine.send(retired="").status_code == 303
    names = "base", "serial_number", "log_start", "entry_into_service"
    assert stored(fleet, "aircraft/N1", *names) == ("<Lyon>", "2", "2025-02-01", "2024-01-01")


def test_what_overwrites_nothing_is_no_conflict(fleet, first, second):
    for day in range(1, 8):
        ok(fleet.remove(date=f"2025-06-0{day}"))
    alert = fleet.alerts()[0]["id"]
    assigning = OpenForm(first, f"/fleets/F/alerts/{alert}/assign")
    tag = {"If-Match": fleet.send("GET", f"alerts/{alert}").headers["etag"]}
    for day in range(1, 29):
        ok(fleet.remove(date=f"2025-07-{day:02}"))
    fleet.work()
    ok(fleet.post(f"alerts/{alert}/comments", text="Seen"))
    ok(fleet.send("PATCH", f"alerts/{alert}", json={"state": "acknowledged"}, headers=tag))
    assert assigning.send(assignee="engineer").status_code == 303

    event = OpenForm(first, "/fleets/F/trees/T/edit-event?event=A")
    ok(fleet.patch("trees/T/events", event="B", description="Another event"))
    assert event.send(description="Two\r\nlines").status_code == 303

    twice = OpenForm(first, N1)
    fields = twice.fields
    for _ in range(2):
        twice.fields = fields
        assert twice.send(base="Lyon").status_code == 303

    hours = OpenForm(first, "/fleets/F/log-hours?aircraft=N1")
    assert hours.send(date="2026-01-02", total_hours="10100").status_code == 422
    assert hours.send(total_hours="1010").status_code == 303


def test_a_renaming_is_told_too(fleet, first):
    removal = ok(fleet.remove(position="L"))["id"]
    amending, editing = OpenForm(first, f"/fleets/F/removals/{removal}/edit"), OpenForm(first, N1)
    ok(fleet.post("aircraft/N1/rename", to="N9"))
    ok(fleet.patch(f"removals/{removal}", position="R"))

    assert "aircraft from N1 to N9" in editing.send(base="Lyon").text
    assert amending.send(reason="Leak").status_code == 409
    assert amending.send().status_code == 303
    found = stored(fleet, f"removals/{removal}", "aircraft", "position", "reason")
    assert found == ("N9", "R", "Leak")


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("2026-03-04T05:06:07.123456Z", "2026-03-04 05:06 UTC"),
        (["2026-03-04T23:30:00-03:00"], "2026-03-05 02:30 UTC"),
        *((text, text) for text in ("2026-03-04", "20260304-12-05", "2026-13-04T05:06:07Z")),
    ],
)
def test_a_time_in_an_edit_reads_like_any_other(stored, shown):
    told = summary({"made": "2026-01-02T03:04:05Z"}, {"made": stored})
    assert told == f"made from 2026-01-02 03:04 UTC to {shown}"


def test_a_row_of_links_keeps_the_cells_that_someone_else_changed(fleet, first):
    form = OpenForm(first, "/fleets/F/trees/T/links")
    ok(fleet.post("links", tree="T", event="A", component="PUMP", position="L", mode_ratio=0.5))
    assert form.send(event="A", **{"position:A": "R"}).status_code == 409
    assert form.send().status_code == 200
    assert form.send(event="A", **{"position:A": "L"}).status_code == 200
    [link] = fleet.get("links")["items"]
    assert (link["position"], link["mode_ratio"]) == ("L", 0.5)


@contextmanager
def fleet_locked_while_they_start(*requests):
    """Yields a change that commits once all the requests wait for a lock, and their futures."""

    def all_wait():
        with transaction() as other:
            return other.scalar(text(WAITING)) == len(requests)

    with (
        ThreadPoolExecutor() as pool,
        transaction() as session,
        changing(session, Actor("importer"), get_fleet(session, "F")) as change,
    ):
        futures = [pool.submit(request) for request in requests]
        wait_until(all_wait)
        yield change, futures


def test_picking_tops_tells_of_a_revision_made_meanwhile(fleet, first):
    two_tops = PAIR + "OTHER,or,A B,,\n"
    uploaded = OpenForm(first, "/fleets/F/upload-tree").send(file=two_tops, severity="critical")
    mine = OpenForm(first, uploaded.headers["location"])
    typed = {"top": "TOP", "code:TOP": "T", "severity:TOP": "catastrophic"}
    ok(fleet.patch("trees/T/events", event="A", description="Theirs"))

    refused = mine.send(**typed)
    assert (refused.status_code, "token:admin token" in refused.text) == (409, True)
    assert "UTC: revision from 1 to 2" in refused.text
    assert mine.send().status_code == 303


def test_picking_tops_names_every_tree_that_was_changed_meanwhile(fleet, first):
    codes = ["T", "U", "V", "W"]
    for code in codes[1:]:
        ok(fleet.upload(code, PAIR))
    tops = PAIR + "".join(f"TOP{code},or,A B,,\n" for code in codes)
    uploaded = OpenForm(first, "/fleets/F/upload-tree").send(file=tops, severity="critical")
    mine = OpenForm(first, uploaded.headers["location"])
    typed = {"top": [f"TOP{code}" for code in codes]}
    for code in codes:
        typed |= {f"code:TOP{code}": code.lower(), f"severity:TOP{code}": "catastrophic"}
    ok(fleet.patch("trees/U", severity="critical"))
    # More edits than a notice lists.
    for number, code in enumerate("T" + "W" * 10):
        ok(fleet.patch(f"trees/{code}/events", event="A", description=f"Theirs {number}"))

    refused = mine.send(**typed)
    assert refused.status_code == 409
    assert [code for code in codes if f"<strong>{code}</strong>" in refused.text] == ["T", "U", "W"]
    assert mine.send(**typed).status_code == 200


def test_of_two_saves_at_once_one_wins(fleet, first, second):
    forms = OpenForm(first, N1), OpenForm(second, N1)
    saves = lambda: forms[0].send(base="0"), lambda: forms[1].send(base="1")
    with fleet_locked_while_they_start(*saves) as (_, futures):
        pass
    statuses = [each.result().status_code for each in futures]
    assert sorted(statuses) == [303, 409]
    assert stored(fleet, "aircraft/N1", "base") == (str(statuses.index(303)),)

    tag = {"If-Match": fleet.send("GET", "aircraft/N1").headers["etag"]}

    def patch(base):
        return lambda: fleet.send("PATCH", "aircraft/N1", json={"base": base}, headers=tag)

    with fleet_locked_while_they_start(patch("2"), patch("3")) as (_, futures):
        pass
    assert sorted(each.result().status_code for each in futures) == [200, 412]


def test_of_two_plans_saved_at_once_the_second_keeps_its_draft(fleet, first, second):
    fleet.work()
    forms = [OpenForm(user, "/fleets/F/trees/T/plan") for user in (first, second)]
    saves = (
        lambda: forms[0].send(horizon_months="6", reason="Sooner"),
        lambda: forms[1].send(review_months="3", reason="More often"),
    )
    with fleet_locked_while_they_start(*saves) as (_, futures):
        pass
    statuses = [each.result().status_code for each in futures]
    assert sorted(statuses) == [303, 409]
    assert forms[statuses.index(409)].send().status_code == 303
    saved = fleet.get("trees/T/plan")["parameters"]
    assert (saved["horizon_months"], saved["review_months"]) == (6, 3)


def test_a_write_that_commits_while_a_save_waits_is_not_overwritten(fleet, first):
    form = OpenForm(first, N1)
    with fleet_locked_while_they_start(lambda: form.send(serial_number="7")) as (change, [save]):
        update_aircraft(change, "N1", AircraftPatch(base="Lyon"))
    assert (save.result().status_code, "importer" in save.result().text) == (409, True)
    # The form was made before that write, so the new value only reaches it now.
    assert [form.send().status_code for _ in range(2)] == [409, 303]
    assert stored(fleet, "aircraft/N1", "base", "serial_number") == ("Lyon", "7")


def test_if_match_is_optional_and_its_refusal_names_the_other_writer(fleet):
    path = f"removals/{ok(fleet.remove())['id']}"

    def amend(if_match, finding):
        return fleet.send("PATCH", path, json={"finding": finding}, headers={"If-Match": if_match})

    old = fleet.send("GET", path).headers["etag"]
    ok(fleet.patch(path, finding="confirmed"))
    refused = amend(old, "no_fault_found")
    assert refused.status_code == 412
    assert "token:admin token" in refused.json()["detail"]
    assert "finding from pending to confirmed" in refused.json()["detail"]
    new = fleet.send("GET", path).headers["etag"]
    assert amend(new.strip('"'), "pending").status_code == 412
    assert stored(fleet, path, "finding") == ("confirmed",)
    assert ok(amend(f"{old}, W/{new}", "no_fault_found"))["finding"] == "no_fault_found"
    assert ok(amend("*", "pending"))["finding"] == "pending"
