"""JSONB holds no infinity, which a ratio of extreme figures can reach."""

from tests.support.fleet_api import ok

TREES = {
    "TINY": "TOP,and,A B,,\nA,basic,,1e-310,1 h\nB,basic,,1e-3,1 h",
    "APART": "TOP,or,G C,,\nG,and,A B,,\nA,basic,,1e-4,1 h\nB,basic,,1,1 h\nC,basic,,5e-324,1 h",
    "HUGE": "TOP,and,A B,,\nA,basic,,1e308,1000 h\nB,basic,,1e-300,1 h",
}


def test_trees_of_extreme_figures_are_analysed_and_assessed(fleet):
    for code, rows in TREES.items():
        ok(fleet.upload(code, f"id,type,inputs,rate,exposure\n{rows}"))
    fleet.work()

    for code in TREES:
        assert fleet.get(f"trees/{code}")["status"] == "ready"
        assert fleet.get(f"trees/{code}/assessment")["up_to_date"]
        assert fleet.get(f"trees/{code}/importance", rates="service")["items"]
