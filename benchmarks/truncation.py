"""Bounds on nus9601, the Aralia tree that we cannot solve exactly, checked by simulation.

    python -m benchmarks.truncation ../shared/reference/aralia/nus9601.xml [--realistic]

Exits with 1 when the simulation contradicts the bounds or a kept cut set.
"""

import argparse
import resource
import sys
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from app.core.faulttree.arrays import FloatArray
from app.core.faulttree.graph import FIRST_EVENT, Graph
from app.core.faulttree.truncation import DEFAULT_NODE_BUDGET, TruncatedTree, truncate_tree, warm_up
from app.core.faulttree.validation import choose_top, events_under
from app.core.formats.source import SourceFile
from app.core.formats.trees import read_tree

Bits = NDArray[np.uint8]
BATCH = 2**19
STANDARD_ERRORS = 4


def top_fails(graph: Graph, states: Bits) -> Bits:
    """Straight from the gates. `states` has a row for each event and a bit for each trial."""
    holds: dict[int, Bits] = dict(enumerate(states, FIRST_EVENT))
    nothing = np.zeros_like(states[0])

    def literal(signed: int) -> Bits:
        return holds[signed] if signed > 0 else ~holds[-signed]

    for node, (k, inputs) in graph.gates.items():
        at_least = [~nothing] + [nothing] * k
        for each in map(literal, inputs):
            for count in range(k, 0, -1):
                at_least[count] = at_least[count] | (at_least[count - 1] & each)
        holds[node] = at_least[k]
    return literal(graph.top)


def count_failures(graph: Graph, p: FloatArray, batches: int) -> int:
    rng, failures = np.random.default_rng(0), 0
    for _ in range(batches):
        states = np.zeros((len(p), BATCH // 8), np.uint8)
        for row, chance in zip(states, p, strict=True):
            trials = rng.choice(BATCH, rng.binomial(BATCH, chance), replace=False, shuffle=False)
            np.add.at(row, trials >> 3, (1 << (trials & 7)).astype(np.uint8))
        failures += int(np.bitwise_count(top_fails(graph, states)).sum())
    return failures


def listed_sets_are_minimal(graph: Graph, truncated: TruncatedTree) -> bool:
    """Each of the likeliest fails the top, and none does with one event repaired."""
    listed = truncated.kept.cut_sets(truncated.p, limit=2000)
    whole = [np.isin(truncated.events, each.events) for each in listed]
    repaired = [s & (np.arange(len(s)) != event) for s in whole for event in np.flatnonzero(s)]
    states = np.packbits(np.array(whole + repaired).T, axis=1)
    fails = np.unpackbits(top_fails(graph, states), count=len(whole) + len(repaired))
    return bool(fails[: len(whole)].all() and not fails[len(whole) :].any())


def simulation_agrees(graph: Graph, truncated: TruncatedTree, p: FloatArray, batches: int) -> bool:
    trials = batches * BATCH
    lower, upper = truncated.bounds(p)
    failures = count_failures(graph, p, batches)
    print(f"  bounds {lower:.6e} to {upper:.6e}")
    print(f"  simulated {failures / trials:.3e} ± {failures**0.5 / trials:.1e} ({trials:,} trials)")
    fewest, most = lower * trials, upper * trials
    slack = STANDARD_ERRORS
    return bool(fewest - slack * fewest**0.5 <= failures <= most + slack * (most**0.5 + 1))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--realistic", action="store_true", help="log-uniform from 1e-6 to 1e-3")
    parser.add_argument("--node-budget", type=int, default=DEFAULT_NODE_BUDGET)
    parser.add_argument("--batches", type=int, default=64, help=f"of {BATCH:,} trials")
    options = parser.parse_args()

    tree = read_tree([SourceFile(options.file.name, options.file.read_bytes())])
    top = choose_top(tree, None)
    events = events_under(tree, top)
    p = np.array([tree.events[name].probability for name in events], np.float64)
    if options.realistic:
        p = 10 ** np.random.default_rng(1).uniform(-6, -3, len(events))

    warm_up()
    start = time.process_time()
    truncated = truncate_tree(tree, top, p, node_budget=options.node_budget)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{seconds:.1f} s of CPU, {peak:.0f} MB, {len(truncated.to_bytes()) / 1e6:.1f} MB stored")
    print(f"{truncated.kept.cut_set_count():,} cut sets kept, all above {truncated.cutoff:.1e}")
    start = time.process_time()
    lower, upper = truncated.bounds(p)
    print(f"Bounds {lower:.9e} to {upper:.9e} in {1e3 * (time.process_time() - start):.1f} ms")

    start = time.process_time()
    for factor in (10, 1000):
        risen = np.minimum(p * np.where(np.eye(len(p)), factor, 1), 1)
        lowers, uppers = truncated.bounds_for_cases(risen)
        ratios = uppers / lowers
        print(
            f"One event × {factor}: upper ÷ lower {np.median(ratios):.6f} in the median, ", end=""
        )
        print(f"{ratios.max():.6f} at worst")

    print(f"{1e3 * (time.process_time() - start) / (2 * len(p)):.1f} ms for each of those cases")

    graph = Graph.from_tree(tree, top, events)
    sound = listed_sets_are_minimal(graph, truncated)
    if not options.realistic:  # there the top is too rare to simulate
        for factor in (1, 3):
            print(f"Every event × {factor}:")
            sound &= simulation_agrees(graph, truncated, p * factor, options.batches // factor**2)
    print("The checks pass." if sound else "A check FAILED.")
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())
