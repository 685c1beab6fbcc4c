from concurrent.futures import ThreadPoolExecutor

from tests.support.fleet_api import ok


def counts(fleet):
    found = fleet.get("components/PUMP/reliability")
    return found["failures"], found["unscheduled_removals"]


def test_a_finding_arrives_later(fleet):
    logged = fleet.remove(component=None, part_number="p-1", position="l")
    assert logged.status_code == 201
    removal = logged.json()
    assert (removal["component"], removal["position"], removal["finding"]) == (
        "PUMP",
        "L",
        "pending",
    )
    assert counts(fleet) == (0, 1)

    ok(fleet.patch(f"removals/{removal['id']}", finding="confirmed"))

    assert counts(fleet) == (1, 1)


def test_a_failure_without_a_removal_counts_but_is_listed_apart(fleet):
    ok(fleet.post("failures", aircraft="N1", component="PUMP", date="2025-06-01"))

    assert counts(fleet) == (1, 1)
    assert (len(fleet.get("failures")["items"]), fleet.get("removals")["items"]) == (1, [])


def test_a_repeated_external_id_is_one_removal_even_after_an_amendment(fleet):
    first = ok(fleet.remove(external_id="WO-1"))
    ok(fleet.patch(f"removals/{first['id']}", finding="confirmed"))

    again = fleet.remove(external_id="WO-1")
    other = fleet.remove(external_id="WO-1", aircraft="N2", finding="confirmed")

    assert (again.status_code, again.json()["id"], again.json()["finding"]) == (
        200,
        first["id"],
        "confirmed",
    )
    assert other.status_code == 409
    assert "different aircraft" in other.json()["detail"]


def test_concurrent_repeats_make_one_removal(fleet):
    with ThreadPoolExecutor(8) as threads:
        responses = list(threads.map(lambda _: fleet.remove(external_id="WO-1"), range(8)))

    assert sorted(response.status_code for response in responses) == [200] * 7 + [201]
    assert counts(fleet) == (0, 1)


REFUSALS = [
    ({"aircraft": "N9"}, "aircraft"),
    ({"component": "FAN"}, "component"),
    ({"component": None, "part_number": "X"}, "part_number"),
    ({"part_number": "V-1"}, "part_number"),
    ({"position": "C"}, "position"),
    ({"date": "2999-01-01"}, "date"),
    ({"date": "2024-12-31"}, "date"),
    ({"aircraft_hours": 5000}, "aircraft_hours"),
    ({"aircraft_hours": 500, "date": "2026-02-01"}, "aircraft_hours"),
    ({"date": "2026-01-02", "aircraft_hours": 9000}, "aircraft_hours"),
    ({"aircraft_hours": -1}, "aircraft_hours"),
    ({"kind": "sometimes"}, "kind"),
    ({"findng": "confirmed"}, "findng"),
    ({"reason": "a\0b"}, "reason"),
]


def test_impossible_removals_are_refused_at_the_field(fleet):
    for change, column in REFUSALS:
        refusal = fleet.remove(**change)
        assert refusal.status_code == 422, change
        assert [error["column"] for error in refusal.json()["errors"]] == [column]
    assert counts(fleet) == (0, 0)


def test_a_likely_duplicate_is_taken_with_a_warning(fleet):
    ok(fleet.remove())
    assert "same unit on the same day" in ok(fleet.remove())["warnings"][0]


def test_a_void_removal_stays_on_file_but_adds_neither_count_nor_hours(fleet):
    ok(fleet.remove(date="2026-02-01", aircraft_hours=1100))
    assert fleet.get("components/PUMP/reliability")["unit_hours"] == 4200

    ok(fleet.patch("removals/1", void_reason="wrong fleet"))

    assert fleet.get("components/PUMP/reliability")["unit_hours"] == 4000
    assert counts(fleet) == (0, 0)
    assert fleet.get("removals/1")["void_reason"] == "wrong fleet"


def test_a_removal_belongs_to_its_fleet(fleet, new_fleet):
    ok(fleet.remove())
    assert new_fleet("OTHER").patch("removals/1", finding="confirmed").status_code == 404


def test_a_list_is_continued_with_its_cursor(fleet):
    ids = [ok(fleet.remove(date=f"2025-0{month}-01"))["id"] for month in range(1, 6)]

    first = fleet.get("removals", limit=3)
    second = fleet.get("removals", limit=3, cursor=first["next"])

    assert [item["id"] for item in first["items"] + second["items"]] == ids
    assert second["next"] is None
