import csv
import html
import math
import re
from itertools import product

import pytest

from app.core.faulttree.event_model import EventModel
from app.core.faulttree.model import Event, FaultTree, Gate, GateKind
from app.core.risk.further_results import CutSetFilter, list_cut_sets
from app.core.risk.solving import TreeCase, solve
from tests.support.fleet_api import ok
from tests.support.worn_fleet import weighted

# The cut sets are D, A·B, C·E and A·C·F.
TREE = """id,type,inputs,rate,exposure,description
TOP,or,D G1 G2 G3,,,
G1,and,A B,,,
G2,and,C E,,,
G3,and,A C F,,,
A,basic,,1e-4,1 h,Left pump
B,basic,,1e-5,1 h,
C,basic,,1e-2,1 h,
D,basic,,1e-10,1 h,
E,basic,,2e-7,1 h,
F,basic,,5e-4,1 h,
"""


def solved(groups, chances):
    """An AND of ORs, in which each choice is an AND of events."""
    gates = {"TOP": Gate("TOP", GateKind.AND, tuple(f"G{n}" for n in range(len(groups))))}
    for n, choices in enumerate(groups):
        names = tuple(f"G{n}-{m}" for m in range(len(choices)))
        gates[f"G{n}"] = Gate(f"G{n}", GateKind.OR, names)
        gates |= {g: Gate(g, GateKind.AND, c) for g, c in zip(names, choices, strict=True)}
    events = {name: Event(name, probability=p) for name, p in chances.items()}
    return solve(TreeCase(FaultTree(gates, events), "TOP", EventModel.EXPONENTIAL, 1))


def layered(count, singles):
    groups = [[(f"P{n}", f"Q{n}"), *((f"S{n}.{m}",) for m in range(singles))] for n in range(count)]
    names = [name for group in groups for choice in group for name in choice]
    chances = {
        name: (0.5 if name[0] in "PQ" else 0.1) / math.log(3 + i) for i, name in enumerate(names)
    }
    return groups, chances


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "wanted", [CutSetFilter(), CutSetFilter(1e-5, 5), CutSetFilter(None, None, 6, ("P1",))]
)
def test_pages_sorted_by_order_are_slices_of_all_the_cut_sets(sign, wanted):
    groups, chances = layered(4, 2)
    everything = {
        tuple(sorted(sum(choice, ()))): math.prod(chances[name] for name in sum(choice, ()))
        for choice in product(*groups)
    }
    expected = [
        events
        for events in sorted(everything, key=lambda e: (sign * len(e), -everything[e]))
        if everything[events] >= (wanted.cutoff or 0)
        and (wanted.min_order or 0) <= len(events) <= (wanted.max_order or 99)
        and set(wanted.containing) <= set(events)
    ]
    tree, sort = solved(groups, chances), "order" if sign > 0 else "-order"

    pages = [list_cut_sets(tree, wanted, offset, 4, sort) for offset in range(0, 88, 4)]

    assert len({len(events) for events in expected}) > 1
    assert [found.events for page in pages for found in page.items] == expected


def test_the_largest_of_1e14_cut_sets_come_first_among_2000_events():
    tree = solved(*layered(6, 332))

    found = list_cut_sets(tree, CutSetFilter(), 0, 3, "-order")

    assert (len(tree.compiled.events), found.count) == (2004, 333**6)
    assert [len(cut_set.events) for cut_set in found.items] == [12, 11, 11]


def rows_of(client, address):
    body = client.get(f"/fleets/F/trees/T/{address}").text.split("<tbody>")[1].split("</tbody>")[0]
    return [
        [
            " ".join(html.unescape(re.sub("<.*?>", "", cell)).split())
            for cell in re.findall("<td.*?>(.*?)</td>", row, re.S)
        ]
        for row in body.split("</tr>")[:-1]
    ]


def linked_export(client, address):
    page = client.get(f"/fleets/F/trees/T/{address}").text
    link = html.unescape(re.search(r'href="([^"]*/exports/[\w-]+\.csv[^"]*)"', page)[1])
    return list(csv.DictReader(client.get(link).content.decode("utf-8-sig").splitlines()))


def test_the_api_and_exports_rank_in_service(fleet, client, sign_in):
    ok(fleet.upload("T", TREE))
    ok(fleet.patch("", average_flight_hours=2))
    fleet.work()
    # One removal in 4,000 unit hours, which no assessment has seen yet.
    ok(fleet.remove())
    a, b = -math.expm1(-2 / 4000), -math.expm1(-2e-5)

    cut_sets = fleet.get("trees/T/cut-sets", rates="service", limit=1)
    assert (cut_sets["basis"], cut_sets["count"], cut_sets["next"]) == ("per_flight_hour", 4, "1")
    (first,) = cut_sets["items"]
    assert (first["events"], first["verdict"]["breach"]) == (["A", "B"], False)
    assert first["probability"] == pytest.approx(a * b / 2, rel=1e-6, abs=0)
    events = fleet.get("trees/T/importance", rates="service")
    assert (events["basis"], events["mission_time"], events["up_to_date"]) == (
        "per_flight",
        2,
        True,
    )
    assert events["items"][0]["probability"] == pytest.approx(a, rel=1e-12, abs=0)
    assert events["items"][0]["description"] == "Left pump"
    assert "".join(row["event"] for row in fleet.get("trees/T/importance")["items"]) == "CAEBFD"

    sign_in("viewer")
    assert "".join(row["event"] for row in linked_export(client, "importance")) == "ACBFED"
    assert [row["events"] for row in linked_export(client, "cut-sets?cutoff=4.95e-9")] == ["A B"]
    assert linked_export(client, "cut-sets?rates=design")[0]["events"] == "C E"

    ok(fleet.upload("T", TREE.replace("1e-5", "2e-5")))
    assert not fleet.get("trees/T/importance", rates="service")["up_to_date"]


def test_the_pages_rank_at_design_and_in_service(fleet, client, sign_in):
    ok(fleet.upload("T", TREE))
    ok(fleet.patch("", average_flight_hours=2))
    ok(fleet.remove())
    fleet.work()
    sign_in("viewer")

    def cut_sets(query):
        return [(row[1], row[3]) for row in rows_of(client, f"cut-sets?{query}")]

    def events(query):
        return "".join(row[0][0] for row in rows_of(client, f"importance?{query}"))

    assert cut_sets("rates=design&limit=2") == [
        ("C · E watched", "3.96e-9"),
        ("A · B watched", "2.00e-9"),
    ]
    # One removal in 4,000 unit hours, flights of 2 h, and figures per flight hour.
    assert cut_sets("cutoff=4.95e-9") == [("A · B watched", "5.00e-9")]
    assert cut_sets("sort=order&limit=2&cursor=2") == [
        ("C · E watched", "3.96e-9"),
        ("A · C · F", "4.95e-9"),
    ]
    assert fleet.get("trees/T/cut-sets", sort="order", limit=1)["items"][0]["events"] == ["D"]

    assert events("rates=design") == "CAEBFD"
    assert events("") == "ACBFED"
    assert events("sort=probability") == "DEBAFC"
    assert events("sort=-event&critical=on") == "ECBA"
    assert events("text=PUMP") == "A"
    page = client.get("/fleets/F/trees/T/importance?sort=rrw").text
    assert re.findall(r'aria-sort="(\w+)">\s*<a.*?>(.*?)<', page) == [("ascending", "RRW")]
    assert "fleet-mean" not in page
    for wrong in ("importance?sort=x", "cut-sets?sort=x", "cut-sets?rates=x", "cut-sets?event=Z"):
        assert "notice-danger" in client.get(f"/fleets/F/trees/T/{wrong}").text


def test_with_ageing_units_the_fleets_figure_stands_beside_the_ranking(worn, client, sign_in):
    ok(worn.api.post("links", tree="T", event="B", component="PUMP", position="R"))
    worn.api.work()
    sign_in("viewer")
    left = worn.left_pumps()
    right = {"N1": worn.pump(1000), "N2": worn.pump(100), "N3": worn.pump(50)}

    (row,) = rows_of(client, "cut-sets")

    assert float(row[4]) == pytest.approx(weighted(left) * weighted(right), rel=5e-3)
    assert float(row[3]) == pytest.approx(weighted({n: left[n] * right[n] for n in left}), rel=5e-3)
    assert "fleet-mean probabilities" in client.get("/fleets/F/trees/T/importance").text
    ranked = worn.api.get("trees/T/cut-sets", rates="service")
    assert "fleet-mean probabilities" in ranked["warnings"][0]
    (exported,) = linked_export(client, "cut-sets")
    assert "fleet-mean probabilities" in exported["notes"]
    assert [
        float(exported[name]) for name in ("probability", "fleet_probability")
    ] == pytest.approx(
        [weighted(left) * weighted(right), weighted({n: left[n] * right[n] for n in left})],
        rel=1e-6,
        abs=0,
    )
