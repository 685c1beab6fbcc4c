import math
import re
from xml.etree import ElementTree

import pytest

from app.studies import diagram
from tests.support.expected import EXAMPLES
from tests.support.fleet_api import ok
from tests.support.worn_fleet import AGES, weighted

BOTH_PUMPS = """id,type,inputs,rate,exposure
TOP,or,G B,,
G,and,A R,,
A,basic,,1e-4,1 h
R,basic,,1e-4,1 h
B,basic,,1e-5,1 h
"""
COMMON_CAUSE = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><and><basic-event name="A"/><basic-event name="B"/></and></define-gate>
</define-fault-tree><define-CCF-group name="pumps" model="beta-factor">
<members><basic-event name="A"/><basic-event name="B"/></members>
<distribution><float value="0.03"/></distribution>
<factor level="2"><float value="0.1"/></factor></define-CCF-group></opsa-mef>"""


def figures(client, tree="T", **query):
    """Each node's probability as drawn, and all the words of the sheet."""
    response = client.get(f"/fleets/F/trees/{tree}/diagram.svg", params=query)
    svg = ElementTree.fromstring(response.content)
    titles = {g.get("data-name"): g[0].text for g in svg.iterfind(".//*[@data-name]")}
    written = {name: title.split("\n")[2] for name, title in titles.items()}
    return written, " ".join(svg.itertext())


def rounded(probability):
    return float(f"{probability:.2e}")


def test_a_gate_has_the_fleets_figure_not_that_at_mean_probabilities(
    worn, client, sign_in, monkeypatch
):
    ok(worn.api.upload("T", BOTH_PUMPS))
    worn.api.work()
    ok(worn.api.load("links", "tree,event,component,position\nT,R,PUMP,R"))
    sign_in("viewer")
    assert "The assessment is out of date" in figures(client)[1]
    top = worn.api.assessed()["top"]["probability"]
    left, right = ({name: worn.pump(ages[side]) for name, ages in AGES.items()} for side in "LR")
    both = weighted({name: left[name] * right[name] for name in AGES})
    at_means = weighted(left) * weighted(right)

    written, words = figures(client)
    assert float(written["G"]) == rounded(both) != rounded(at_means)
    assert float(written["A"]) == rounded(weighted(left))
    assert float(written["TOP"]) == rounded(top)
    assert "per flight of 1 h, in service" in words
    assert "out of date" not in words
    assert float(figures(client, figures="design")[0]["G"]) == rounded(math.expm1(-1e-4) ** 2)

    monkeypatch.setattr(diagram, "_MAX_NODES_BY_AIRCRAFT", 1)
    written, words = figures(client)
    assert float(written["G"].removeprefix("≈")) == rounded(at_means)
    assert float(written["TOP"]) == rounded(top)
    assert "≈ marks" in words


def test_missing_and_costly_figures_are_marked(fleet, client, sign_in, monkeypatch):
    sign_in("viewer")
    assert "has no analysis" in client.get("/fleets/F/trees/T/diagram").text
    ok(fleet.upload("U", BOTH_PUMPS.replace("B,basic,,1e-5,1 h", "B,basic,,,")))
    ok(fleet.upload("V", BOTH_PUMPS))
    fleet.work()

    written, words = figures(client, "U")
    assert (written["TOP"], written["B"], float(written["G"])) == ("?", "?", pytest.approx(1e-8))
    assert "No probability is given for B" in words
    monkeypatch.setattr(diagram, "_NODE_BUDGET", 3)
    written, words = figures(client, "V")
    assert (written["G"], written["TOP"]) == ("–", "1.00e-5")
    assert "A dash marks 1 gate" in words
    ok(fleet.upload("V", BOTH_PUMPS.replace("1e-5", "1e-6")))
    page = client.get("/fleets/F/trees/V/diagram").text
    assert "This is revision 1: revision 2 is queued" in page
    assert re.search(r'href="/fleets/F/trees/V/why\?event=B"', page)
    assert client.get("/fleets/F/trees/V/diagram?sheet=2").status_code == 404


def test_common_cause_members_show_their_totals(fleet, client, sign_in):
    ok(fleet.upload("C", COMMON_CAUSE, name="pumps.xml"))
    fleet.work()
    sign_in("viewer")

    written, words = figures(client, "C")
    assert written["A"] == written["B"] == "3.00e-2"
    assert float(written["top"]) == rounded(0.003 + 0.997 * 0.027**2)
    assert words.count("Common-cause group pumps") == words.count("On a critical path") - 1 == 2


def test_the_top_of_a_truncated_tree_is_an_upper_bound(fleet, client, sign_in, monkeypatch):
    monkeypatch.setenv("CUTWATCH_NODE_BUDGET", "64")
    ok(fleet.upload("S", (EXAMPLES / "system1/tree.csv").read_bytes()))
    top = fleet.assessed("S")["top"]
    sign_in("viewer")

    words = figures(client, "S")[1]
    assert float(re.search(r"≤(\d\S+)", words)[1]) == rounded(top["probability"])
    assert "≤ marks an upper bound" in words
