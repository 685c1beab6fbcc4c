import csv
import io
import math

import pytest

from app.core.formats.life_table import read_life_table
from app.core.formats.source import SourceFile
from app.exports.registry import COMPONENT, FLEET, TREE
from tests.support.fleet_api import ok


def export(fleet, path, **filters):
    response = fleet.send("GET", path, params=filters)
    assert response.is_success, response.text
    return response.content


def rows(fleet, path, **filters):
    text = export(fleet, f"{path}.csv", **filters).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def test_figures_carry_their_basis_and_freshness(worn, client, sign_in):
    fleet = worn.api
    (waiting,) = rows(fleet, "trees/T/exports/aircraft")
    assert (waiting["probability"], waiting["up_to_date"]) == ("", "no")
    b = worn.with_b(1e-3)

    for owner, path in ((FLEET, ""), (TREE, "trees/T/"), (COMPONENT, "components/PUMP/")):
        for each in owner.exports:
            assert export(fleet, f"{path}exports/{each.name}.xlsx").startswith(b"PK")
    by_aircraft = rows(fleet, "trees/T/exports/aircraft")
    assert {row["aircraft"]: float(row["probability"]) for row in by_aircraft} == pytest.approx(
        {name: b * pump for name, pump in worn.left_pumps().items()}, rel=1e-9, abs=0
    )
    marks = {(r["basis"], r["up_to_date"], r["is_upper_bound"]) for r in by_aircraft}
    assert marks == {("per_flight_hour", "yes", "no")}
    (cut_set,) = rows(fleet, "trees/T/exports/cut-sets")
    assert float(cut_set["probability"]) == pytest.approx(b * -math.expm1(-1e-4), rel=1e-12, abs=0)
    assert {row["rrw"] for row in rows(fleet, "trees/T/exports/importance")} == {"∞"}
    estimates = {r["method"]: r for r in rows(fleet, "components/PUMP/exports/estimates")}
    assert float(estimates["mtbf"]["value"]) == 4 / 5000
    content = export(fleet, "components/PUMP/exports/life-data.csv")
    lives = read_life_table(SourceFile("lives.csv", content)).lives
    assert sorted(lives.ages[lives.failed]) == [400, 450, 700, 900]

    ok(fleet.remove(date="2025-12-01"))
    for path in ("aircraft", "events", "watched-cut-sets"):
        assert {row["up_to_date"] for row in rows(fleet, f"trees/T/exports/{path}")} == {"no"}
    assert [row["up_to_date"] for row in rows(fleet, "exports/trees")] == ["no"]
    alerts = {(row["state"], row["up_to_date"]) for row in rows(fleet, "exports/alerts")}
    assert alerts == {("open", "no"), ("cleared", "")}

    sign_in("viewer")
    address = "/fleets/F/exports/removals.csv?aircraft=N3"
    assert f'href="{address}"' in client.get("/fleets/F/removals?aircraft=N3&limit=1").text
    assert len(client.get(address).text.splitlines()) == 2


def test_a_list_that_is_cut_short_says_so(power_box):
    power_box.work()
    everything = rows(power_box, "trees/BOX/exports/cut-sets")
    two = rows(power_box, "trees/BOX/exports/cut-sets", limit=2)

    assert {row["complete"] for row in everything} == {"yes"}
    assert [(r["complete"], r["matching_cut_sets"]) for r in two] == [
        ("no", str(len(everything)))
    ] * 2
    assert "Only cut sets 1 to 2" in two[0]["notes"]
