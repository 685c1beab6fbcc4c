import math

from tests.support.expected import EXAMPLES, EXPECTED, close
from tests.support.fleet_api import ok

COMMON_CAUSE = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><and><basic-event name="A"/><basic-event name="B"/></and></define-gate>
</define-fault-tree>
<define-CCF-group name="pumps" model="beta-factor">
<members><basic-event name="A"/><basic-event name="B"/></members>
<distribution><exponential><float value="1e-6"/><system-mission-time/></exponential></distribution>
<factor level="2"><float value="0.1"/></factor>
</define-CCF-group></opsa-mef>"""


def test_cut_sets_are_filtered_and_paged(system1):
    system1.work()
    seen, cursor = [], {}
    while True:
        page = system1.get("trees/SYS1/cut-sets", cutoff=1e-20, limit=1000, **cursor)
        seen += [tuple(item["events"]) for item in page["items"]]
        if not page["next"]:
            break
        cursor = {"cursor": page["next"]}

    expected = EXPECTED["system1/tree.csv"]["linear_cut_sets_at_cutoff_1e-20"]
    assert len(set(seen)) == len(seen) == page["count"] == expected
    narrowed = system1.get("trees/SYS1/cut-sets", cutoff=1e-20, event=["EB7", "EB63"], max_order=3)
    assert [tuple(item["events"]) for item in narrowed["items"]] == [
        events for events in seen if {"EB7", "EB63"} <= set(events) and len(events) <= 3
    ]
    assert system1.send("GET", "trees/SYS1/cut-sets?event=NOWHERE").status_code == 422


def test_every_further_result_of_a_small_tree(fleet):
    ok(fleet.upload("C", (EXAMPLES / "small/circuit.csv").read_bytes()))
    fleet.work()
    expected = EXPECTED["small/circuit.csv"]

    def items(result):
        return fleet.get(f"trees/C/{result}")["items"]

    assert items("path-sets") == expected["path_sets"]
    assert {row["gate"]: row["probability"] for row in items("gates")} == close(
        {"TOP": 0.0019, "G1": 0.19}
    )
    assert [(gate["name"], gate["kind"]) for gate in items("success-tree")] == [
        ("TOP", "or"),
        ("G1", "and"),
    ]
    assert [term["probability"] for term in items("disjoint-products")] == close([0.001, 0.0009])
    life = fleet.get("trees/T/lifetime", hours=[1000])
    assert life["curve"][0]["unreliability"] == close(math.expm1(-0.1) * math.expm1(-0.01))
    assert life["mttf"] == close(1e4 + 1e5 - 1 / 1.1e-4)


def test_an_assessment_gives_the_other_standards_verdicts(power_box):
    power_box.work()
    assessment = power_box.get("trees/BOX/assessment", demand="high")

    design = EXPECTED["power-box/cut-sets.csv"]["exponential, pareto 0.75"]["exact"]
    assert assessment["iec_61508"] == {"demand": "high", "probability": close(design), "sil": 2}
    assert (assessment["top"]["breach"], assessment["meets_ac_25_1309"]) == (False, False)
    assert len(assessment["ac_25_1309"]["latent_events"]) == 12


def test_a_field_rate_replaces_the_total_rate_of_a_common_cause_member(fleet):
    ok(fleet.upload("T", COMMON_CAUSE, name="pumps.xml", mission_time=1, pareto=1))
    ok(fleet.remove())
    assessment = fleet.assessed()

    linked, unlinked = -math.expm1(-1 / 4000), -math.expm1(-1e-6)
    common, apart = 0.1 * linked, 0.9 * linked * 0.9 * unlinked
    assert [cut_set["probability"] for cut_set in assessment["cut_sets"]] == close([common, apart])
    assert assessment["top"]["probability"] == close(common + apart - common * apart)
    assert assessment["ac_25_1309"]["single_failures"] == ["[A B]"]


def test_a_weibull_block_is_taken_at_its_worst_flight_until_a_field_rate_replaces_it(fleet):
    table = "id,type,inputs,shape,scale\nTOP,or,A,,\nA,basic,,2,10000"
    ok(fleet.upload("T", table, mission_time=1000, event_model="linear"))
    assert fleet.assessed()["top"]["probability"] == close((1000**2 - 999**2) / 1e8)

    ok(fleet.remove())
    assert fleet.assessed()["top"]["probability"] == close(1 / 4000)
