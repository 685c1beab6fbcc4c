from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from tests.support.fleet_api import ok


def removal(external_id, **changes):
    usual = {"aircraft": "N1", "part_number": "P-1", "date": "2025-06-01", "kind": "unscheduled"}
    return usual | {"external_id": external_id} | changes


def send(fleet, table, *items):
    return fleet.post(f"{table}/batch", items=items)


def results(response):
    return [(item["id"], item["status"]) for item in ok(response)["items"]]


def faults(response):
    assert response.status_code == 422, response.text
    return [(error["index"], error["column"]) for error in response.json()["errors"]]


def test_removals_and_findings_go_by_external_id(fleet):
    first, second = removal("WO/1"), removal("WO/2 ?#%", aircraft="N2")
    assert faults(send(fleet, "removals", first, second | {"date": "soon"})) == [(1, "date")]
    wrong = (first | {"position": "X"}, second, removal("3", aircraft="N9"))
    assert faults(send(fleet, "removals", *wrong)) == [(0, "position"), (2, "aircraft")]
    assert fleet.get("removals")["items"] == []

    (a, _), (b, _), _ = sent = results(send(fleet, "removals", first, second, first))
    assert sent == [(a, "created"), (b, "created"), (a, "unchanged")]
    second |= {"reason": "Leak"}
    assert results(send(fleet, "removals", first, second)) == [(a, "unchanged"), (b, "updated")]

    confirmed = {"external_id": "WO/1", "finding": "confirmed"}
    unknown = confirmed | {"external_id": "WO/9"}
    assert faults(send(fleet, "findings", confirmed, unknown)) == [(1, "external_id")]
    fleet.assessed()
    assert results(send(fleet, "findings", confirmed)) == [(a, "updated")]
    assert not fleet.get("trees/T/assessment")["up_to_date"]
    # Messages that arrive late undo nothing.
    assert results(send(fleet, "findings", confirmed | {"finding": "pending"})) == [
        (a, "unchanged")
    ]
    assert results(send(fleet, "removals", first)) == [(a, "unchanged")]
    assert fleet.get("removals/by-external-id/WO/1")["finding"] == "confirmed"

    ok(fleet.patch("removals/by-external-id/WO%2F2%20%3F%23%25", void_reason="Twice"))
    assert "void" in ok(send(fleet, "removals", second))["warnings"][0]
    assert fleet.get("components/PUMP/reliability")["unscheduled_removals"] == 1
    assert fleet.send("GET", "failures/by-external-id/WO/1").status_code == 404


def test_an_external_id_moves_its_reading_and_guards_its_day(fleet):
    flight = {"external_id": "L/1", "aircraft": "N1", "date": "2026-01-02", "hours": 5}
    ((first, status),) = results(send(fleet, "utilization", flight))
    assert status == "created"
    assert results(send(fleet, "utilization", flight)) == [(first, "unchanged")]
    assert results(send(fleet, "utilization", flight | {"hours": 6})) == [(first, "updated")]
    same_day = flight | {"external_id": "L/2"}
    assert faults(send(fleet, "utilization", same_day)) == [(0, "external_id")]

    moved = flight | {"aircraft": "n2"}
    backwards = {"aircraft": "N1", "date": "2026-02-01", "total_hours": 1}
    assert faults(send(fleet, "utilization", moved, backwards)) == [(1, "total_hours")]
    assert [each["total_hours"] for each in fleet.get("hours")["items"]] == [1006, 1000]
    assert [s for _, s in results(send(fleet, "utilization", moved, same_day | {"hours": 2}))] == [
        "updated",
        "created",
    ]
    assert [each["total_hours"] for each in fleet.get("hours")["items"]] == [1002, 1005]
    assert [r["aircraft"] for r in fleet.get("utilization", external_id="L/1")["items"]] == ["N2"]


def test_repeats_at_the_same_moment_make_one_record(fleet):
    def at_once(*requests):
        start = Barrier(len(requests))

        def run(request):
            start.wait()
            return ok(request())

        with ThreadPoolExecutor(len(requests)) as threads:
            return list(threads.map(run, requests))

    item = removal("WO-1")
    reading = {"external_id": "L-1", "aircraft": "N1", "date": "2026-01-02", "hours": 5}
    finding = {"external_id": "WO-1", "finding": "confirmed"}

    at_once(*[lambda: send(fleet, "removals", item), lambda: fleet.post("removals", **item)] * 4)
    readings = at_once(*[lambda: send(fleet, "utilization", reading)] * 6)
    findings = at_once(*[lambda: send(fleet, "findings", finding)] * 6)

    assert [each["finding"] for each in fleet.get("removals")["items"]] == ["confirmed"]
    assert len(fleet.get("utilization", since="2026-01-02")["items"]) == 1
    assert sum(each["created"] for each in readings) == 1
    assert sum(each["updated"] for each in findings) == 1
