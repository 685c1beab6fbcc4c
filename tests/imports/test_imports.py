from datetime import timedelta

import pytest
from sqlalchemy import event

from app.clock import today
from app.models.aircraft import Reading
from tests.support.expected import EXAMPLES
from tests.support.fleet_api import ok

REMOVALS = "aircraft,component,position,date,kind,finding\n"


def tally(response):
    outcome = ok(response)
    return outcome["created"], outcome["updated"], outcome["unchanged"]


def places(response):
    assert response.status_code == 422, response.text
    return [(error["row"], error["column"]) for error in response.json()["errors"]]


def test_the_same_file_twice_changes_nothing(system1, client):
    system1.work()
    last_write = ok(client.get("/api/v1/audit?limit=1"))
    for table in ("aircraft", "components", "links", "utilization", "removals"):
        content = (EXAMPLES / f"system1/{table}.csv").read_text()
        assert tally(system1.load(table, content)) == (0, 0, len(content.splitlines()) - 1)

    assert ok(client.get("/api/v1/audit?limit=1")) == last_write
    assert system1.get("trees/SYS1/assessment")["up_to_date"]


def test_every_fault_is_reported_and_no_row_is_saved(fleet):
    starts = ["N1,PUMP,L,2025-03-01", "N9,PUMP,L,2025-03-01", "N1,PUMP,X,2025-03-01"]
    starts.append(f"N1,PUMP,L,{today() + timedelta(days=2)}")
    rows = "\n".join(f"{start},U," for start in starts)

    assert places(fleet.load("removals", REMOVALS + rows)) == [
        (3, "aircraft"),
        (4, "position"),
        (5, "date"),
    ]
    assert fleet.get("removals")["items"] == []


def test_a_dry_run_counts_but_saves_nothing(fleet):
    assert tally(fleet.load("aircraft", "aircraft,base\nN1,Lisbon\nN2,\nN3,", dry_run=True)) == (
        1,
        1,
        1,
    )
    assert [each["base"] for each in fleet.get("aircraft")["items"]] == [None, None]


def test_rows_without_ids_are_recognised_twins_included(fleet):
    twins = REMOVALS + "N1,PUMP,,2025-03-01,U,\n" * 2

    assert tally(fleet.load("removals", twins)) == (2, 0, 0)
    assert tally(fleet.load("removals", twins)) == (0, 0, 2)


def test_a_later_export_brings_the_finding_and_an_earlier_one_does_not_undo_it(fleet):
    pending, confirmed = (REMOVALS + f"N1,PUMP,L,2025-03-01,U,{word}" for word in ("", "confirmed"))
    ok(fleet.load("removals", pending))

    assert tally(fleet.load("removals", confirmed)) == (0, 1, 0)
    assert tally(fleet.load("removals", pending)) == (0, 0, 1)
    assert [each["finding"] for each in fleet.get("removals")["items"]] == ["confirmed"]


@pytest.mark.parametrize("external_id", ["WO-1", ""])
@pytest.mark.parametrize("amendment", [{"date": "2025-04-01"}, {"void_reason": "not ours"}])
def test_importing_a_file_again_undoes_no_amendment(fleet, external_id, amendment):
    content = f"aircraft,component,date,kind,external_id\nN1,PUMP,2025-03-01,U,{external_id}"
    ok(fleet.load("removals", content))
    ok(fleet.patch("removals/1", **amendment))

    assert tally(fleet.load("removals", content)) == (0, 0, 1)
    assert fleet.get("removals/1").items() >= amendment.items()


def test_failures_have_a_table_of_their_own(fleet):
    assert tally(fleet.load("failures", "aircraft,component,date\nN1,PUMP,2025-03-01")) == (1, 0, 0)
    assert fleet.get("components/PUMP/reliability")["failures"] == 1


def test_rows_that_cannot_both_be_true_are_refused(fleet):
    ok(fleet.remove(position="R"))
    for table, content, expected in [
        ("aircraft", "aircraft,base\nN3,A\nn3,B", (3, "aircraft")),
        ("aircraft", "aircraft,entry_into_service\nN1,2025-07-01", (2, "entry_into_service")),
        ("utilization", "aircraft,date,total_hours\nN1,2026-02-01,900", (2, "total_hours")),
        ("utilization", "aircraft,date,total_hours\nN1,2025-06-01,1200", (2, "total_hours")),
        ("utilization", "aircraft,date,hours\nN1,2026-02-01,2\nN1,2026-02-01,2", (3, "date")),
        ("components", "component,positions\nPUMP,L", (2, "positions")),
        ("links", "tree,event,component\nT,B,PUMP\nT,B,VALVE", (3, "event")),
        ("links", "tree,event,component\nT,TOP,PUMP", (2, "event")),
        (
            "removals",
            "external_id,aircraft,component,date,kind\nW,N1,PUMP,2025-03-01,U\nW,N2,PUMP,2025-03-01,U",
            (3, "external_id"),
        ),
    ]:
        assert places(fleet.load(table, content)) == [expected], content


def test_period_hours_give_the_same_total_in_any_order(fleet):
    for day in ("2026-03-01", "2026-02-01"):
        ok(fleet.post("utilization", aircraft="N1", date=day, hours=50))
    assert fleet.get("components/VALVE/reliability")["unit_hours"] == 2100


def test_a_months_hours_are_checked_against_earlier_ones_without_loading_their_records(fleet):
    registrations = [f"X{number}" for number in range(101)]
    ok(fleet.load("aircraft", "\n".join(["aircraft", *registrations])))

    def load(day, totals):
        rows = (f"{name},{day},{total}" for name, total in zip(registrations, totals, strict=True))
        return fleet.load("utilization", "\n".join(["aircraft,date,total_hours", *rows]))

    ok(load("2026-01-31", [100] * 101))
    loaded = []
    event.listen(Reading, "load", note := lambda reading, _: loaded.append(reading))
    try:
        assert places(load("2026-02-28", [200] * 100 + [99])) == [(102, "total_hours")]
    finally:
        event.remove(Reading, "load", note)
    assert loaded == []
    assert tally(load("2026-01-31", [100] * 100 + [90])) == (0, 1, 100)


def test_a_quantity_stands_for_numbered_positions_and_keeps_named_ones(fleet):
    ok(fleet.load("components", "component,quantity\nFAN,3\nPUMP,2"))
    assert [fleet.get(f"components/{c}")["positions"] for c in ("FAN", "PUMP")] == [
        ["1", "2", "3"],
        ["L", "R"],
    ]


def test_an_ambiguous_date_is_refused_until_the_order_is_given(fleet):
    content = REMOVALS + "N1,PUMP,L,03/04/2025,U,"
    assert places(fleet.load("removals", content)) == [(2, "date")]

    ok(fleet.load("removals", content, date_order="dmy"))

    assert fleet.get("removals")["items"][0]["date"] == "2025-04-03"


def test_a_date_with_a_zone_is_a_date_and_one_with_a_short_year_is_asked_about(fleet):
    assert ok(fleet.remove(date="2025-03-31Z"))["date"] == "2025-03-31"
    content = REMOVALS + "N1,PUMP,L,25-03-15,U,\nN1,PUMP,R,2025-03-31Z,U,"
    assert places(fleet.load("removals", content)) == [(2, "date")]

    ok(fleet.load("removals", content, date_order="ymd"))

    days = [each["date"] for each in fleet.get("removals")["items"]]
    assert days == ["2025-03-31", "2025-03-15", "2025-03-31"]


def test_hours_with_three_decimals_need_a_clue_from_the_file(fleet):
    start = "aircraft,component,date,kind,unit_hours,aircraft_hours\nN1,PUMP,2025-06-01,U,13.583,"
    assert (
        fleet.load("removals", start + "400")
        .json()["detail"]
        .endswith(
            "row 2, column unit_hours: '13.583' may be 13.583 or 13583: "
            "set the decimal mark option to '.' or ','"
        )
    )
    assert ok(fleet.load("removals", start + "400.5"))["created"] == 1
    assert fleet.get("removals/1")["unit_hours"] == 13.583


@pytest.mark.parametrize("by_import", [True, False])
def test_a_removal_that_turns_out_scheduled_no_longer_awaits_a_finding(fleet, by_import):
    ok(fleet.remove(external_id="1"))
    if by_import:
        content = "external_id,aircraft,component,date,kind\n1,N1,PUMP,2025-06-01,S"
        ok(fleet.load("removals", content))
    else:
        ok(fleet.patch("removals/1", kind="scheduled"))
    assert fleet.get("removals/1")["finding"] is None
