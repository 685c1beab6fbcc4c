"""Times the worked example, System 1. Exits with 1 if a target is missed."""

import sys

import numpy as np

from app.core.faulttree.compiled import compile_tree
from app.core.faulttree.event_model import EventModel
from app.core.faulttree.validation import choose_top
from app.core.risk.analysis import AnalysisOptions, analyze
from benchmarks.measuring import (
    ROOT,
    best_time,
    machine,
    print_header,
    print_row,
    read,
    run_analyze,
)

TREE = ROOT / "examples" / "system1" / "tree.csv"


def main() -> int:
    tree, model = read(TREE), EventModel.LINEAR
    options = AnalysisOptions(event_model=model)
    compiled = compile_tree(tree, choose_top(tree, None))
    events = [tree.events[name] for name in compiled.events]
    rates = np.array([event.rate for event in events], np.float64)
    exposures = np.array([event.exposure or tree.default_mission_time for event in events])

    def reevaluate() -> float:
        return compiled.probability(np.minimum(1.0, 2 * rates * exposures))

    command = min(run_analyze(TREE, "--event-model", model).seconds for _ in range(5))
    rows = [
        ("Analysis, warm", best_time(lambda: analyze(tree, options), 50) * 1e3, 50, "ms"),
        ("Whole `analyze` command", command, 1.5, "s"),
        ("Re-evaluation with new rates", best_time(reevaluate, 1000) * 1e6, 100, "µs"),
    ]
    print(f"{machine()}.\n")
    print_header("System 1", "Time", "Target")
    for title, measured, target, unit in rows:
        print_row(title, f"{measured:.2f} {unit}", f"{target} {unit}")
    return int(any(measured >= target for _, measured, target, _ in rows))


if __name__ == "__main__":
    sys.exit(main())
