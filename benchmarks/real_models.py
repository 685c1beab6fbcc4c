"""Solves the tops of a plant model that CAFTA and SAPHIRE exported. Exits with 1 on a wrong value.

Usage: python -m benchmarks.real_models FOLDER, where FOLDER holds ftap/ and saphire/.
"""

import math
import sys
import time
from pathlib import Path

import numpy as np

from app.core.faulttree.model import FaultTree, GateKind
from app.core.faulttree.validation import events_under, gates_bottom_up
from app.core.formats.trees import read_tree_files
from app.core.risk.analysis import AnalysisOptions, analyze
from benchmarks.measuring import machine, print_header, print_row

# Minimal cut sets and the exact probability at six digits; None where neither is known.
EXPECTED: dict[str, dict[str, tuple[int, float] | None]] = {
    "ftap": {
        "CR3-X8-A": (28, 0.0120674),
        "G917": (33, 0.500113),
        "B1": (55_137_348, 9.50399e-24),
        "G649": (371_506_281_345_712, 2.50353e-14),
        "G767": (7_685_043_854, 0.0809184),
        "G760": (92_876_570_335_290, 0.0347917),
        "K1": None,
        "G1IE/MT": None,
    },
    "saphire": {"A-2": (26, 0.00882524), "A-R15": (32, 0.524243), "D2": (158_417, 0.0610716)},
}
SAMPLES = 1_000_000
SMALL_BUDGET = 100_000


def main(folder: Path) -> int:
    print(f"{machine()}.\n")
    print_header("Top", "Events", "Cut sets", "Probability", "CPU time", "Check")
    verdicts = []
    for source, tops in EXPECTED.items():
        tree = read_tree_files(sorted((folder / source).glob("MHTGR.*")))
        for top, expected in tops.items():
            start = time.process_time()
            result, _ = analyze(tree, AnalysisOptions(top=top, limit=1))
            seconds = time.process_time() - start
            count, exact = result.cut_set_count or 0, result.probability.exact or 0
            if expected:
                right = count == expected[0] and math.isclose(exact, expected[1], rel_tol=5e-6)
                check = "as known"
            else:
                right, check = _cross_check(tree, top, exact)
            verdicts.append(right)
            cells = (f"{result.event_count:,}", f"{count:,}", f"{exact:.6g}", f"{seconds:.1f} s")
            print_row(top, *cells, check if right else f"WRONG: {check}")
    return int(not all(verdicts))


def _cross_check(tree: FaultTree, top: str, exact: float) -> tuple[bool, str]:
    """Against a simulation, and against the bounds that a small node budget forces."""
    result, _ = analyze(tree, AnalysisOptions(top=top, limit=1, node_budget=SMALL_BUDGET))
    lower, upper = result.probability.lower or 0, result.probability.upper or 0
    share = _simulated(tree, top)
    error = math.sqrt(share * (1 - share) / SAMPLES)
    right = lower <= exact <= upper and abs(share - exact) <= 4 * error
    return right, f"simulated {share:.4f} ± {error:.4f}; bounds {lower:.6f} to {upper:.6f}"


def _simulated(tree: FaultTree, top: str, batch: int = 50_000) -> float:
    rng, failures = np.random.default_rng(1), 0
    events, gates = events_under(tree, top), gates_bottom_up(tree, [top])
    for _ in range(SAMPLES // batch):
        state = {name: rng.random(batch) < (tree.events[name].probability or 0) for name in events}
        for gate in gates:
            failed = np.sum([state[name] for name in gate.inputs], axis=0)
            needed = len(gate.inputs) if gate.kind is GateKind.AND else gate.k or 1
            state[gate.name] = failed == 0 if gate.kind is GateKind.NOT else failed >= needed
        failures += int(state[top].sum())
    return failures / SAMPLES


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
