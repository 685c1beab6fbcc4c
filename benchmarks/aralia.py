"""Runs Cutwatch and SCRAM in turn on the Aralia trees, checks the answers, and prints Markdown.

Exits with 1 if an answer is wrong or missing.
"""

import argparse
import csv
import hashlib
import json
import math
import random
import sys
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from defusedxml import ElementTree

from app.core.faulttree.compiled import compile_tree, warm_up
from app.core.faulttree.results import NodeBudgetError
from app.core.faulttree.validation import choose_top
from benchmarks import scram
from benchmarks.measuring import (
    Command,
    best_time,
    machine,
    print_header,
    print_row,
    read,
    run_analyze,
)
from benchmarks.scram import ScramRun

CAP_SECONDS = 20.0
# Both tools get the best of several runs, unless one run takes longer than this.
RUNS, QUICK_SECONDS = 5, 1.0
SIX_DIGITS = 1e-5


@dataclass
class Answer:
    cut_sets: int
    probability: float
    birnbaum: dict[str, float]


@dataclass
class Result:
    name: str
    answer: Answer | None  # None when the tree is past the node budget
    seconds: float
    command: Command
    peer: ScramRun | None


def main() -> int:
    options = _options()
    with (options.folder / "expected.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    if options.only:
        rows = [row for row in rows if row["tree"] in options.only]
    warm_up()
    shuffled = "" if options.shuffle is None else f" Inputs shuffled with seed {options.shuffle}."
    print(f"{machine()}; SCRAM {scram.version()}.{shuffled}\n")
    print_header(
        "Tree", "Cut sets", "Analysis, ms", "SCRAM, ms", "Ratio",
        "Command, s", "SCRAM, s", "Ratio", "Peak, MB",
    )  # fmt: skip
    results, faults = [], []
    with tempfile.TemporaryDirectory() as scratch:
        for row in rows:
            path = (options.folder / f"{row['tree']}.xml").resolve()
            if options.shuffle is not None:
                path = _shuffled(path, options.shuffle, Path(scratch))
            answer, seconds = _analyse(path)
            peer = _cached_scram(path, options.scram_cache)
            result = Result(row["tree"], answer, seconds, run_analyze(path), peer)
            _print_result(result)
            results.append(result)
            faults += [f"{result.name}: {fault}" for fault in _faults(result, row)]
    _print_summary(results)
    print("", *faults or ["Every answer agrees with expected.csv and with SCRAM."], sep="\n")
    return int(bool(faults))


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the trees and expected.csv")
    parser.add_argument("--shuffle", type=int, metavar="SEED", help="shuffle each gate's inputs")
    parser.add_argument("--scram-cache", type=Path, metavar="FILE", help="keeps SCRAM's runs")
    parser.add_argument("--only", nargs="+", metavar="TREE", help="run just these trees")
    return parser.parse_args()


def _shuffled(path: Path, seed: int, folder: Path) -> Path:
    document, generator = ElementTree.parse(path), random.Random(seed)
    for formula in list(document.iter()):
        if formula.tag in ("and", "or", "atleast", "xor"):
            formula[:] = generator.sample(list(formula), len(formula))
    document.write(folder / path.name)
    return folder / path.name


def _analyse(path: Path) -> tuple[Answer | None, float]:
    """Timed from the parsed model to the three results."""
    tree = read(path)
    top = choose_top(tree, None)
    answer = None

    def solve() -> None:
        nonlocal answer
        try:
            compiled = compile_tree(tree, top)
        except NodeBudgetError:
            return
        p = np.array([tree.events[name].probability for name in compiled.events], np.float64)
        birnbaum = {row.event: row.birnbaum for row in compiled.importance(p)}
        answer = Answer(compiled.cut_set_count(), compiled.probability(p), birnbaum)

    seconds = best_time(solve, 1)
    if seconds < QUICK_SECONDS:
        seconds = min(seconds, best_time(solve, RUNS - 1))
    return answer, seconds


def _cached_scram(path: Path, cache: Path | None) -> ScramRun | None:
    known = json.loads(cache.read_text()) if cache and cache.exists() else {}
    key = hashlib.sha256(path.read_bytes()).hexdigest()
    if key not in known:
        run = scram.run_scram(path, CAP_SECONDS)
        if run and run.command_seconds < QUICK_SECONDS:
            others = [scram.run_scram(path, CAP_SECONDS) for _ in range(RUNS - 1)]
            run = min(filter(None, [run, *others]), key=lambda each: each.analysis_seconds)
        known[key] = run and asdict(run)
        if cache:
            cache.write_text(json.dumps(known))
    return ScramRun(**known[key]) if known[key] else None


def _faults(result: Result, expected: dict[str, str]) -> list[str]:
    answer, peer = result.answer, result.peer
    if answer is None:
        return ["not solved"] if expected["cut_sets"] else []
    pairs: list[tuple[str, float, float, float]] = []
    if expected["cut_sets"]:
        pairs.append(("cut sets", answer.cut_sets, int(expected["cut_sets"]), 0.0))
        pairs.append(
            ("probability", answer.probability, float(expected["probability"]), SIX_DIGITS)
        )
    if peer:
        pairs.append(("cut sets, by SCRAM", answer.cut_sets, peer.cut_sets, 0.0))
        pairs.append(("probability, by SCRAM", answer.probability, peer.probability, SIX_DIGITS))
    # With negation, SCRAM's importance can have the wrong sign.
    if peer and expected["coherent"] == "yes":
        pairs += [
            (f"Birnbaum of {event}, by SCRAM", answer.birnbaum[event], measure, SIX_DIGITS)
            for event, measure in peer.birnbaum.items()
        ]
    return [
        f"{what} should be {theirs}, not {ours}"
        for what, ours, theirs, tolerance in pairs
        if not math.isclose(ours, theirs, rel_tol=tolerance)
    ]


def _print_result(result: Result) -> None:
    def compared(ours: float, theirs: float | None, scale: float) -> list[str]:
        if theirs is None:
            return [f"{ours * scale:,.2f}", "–", "–"]
        return [f"{ours * scale:,.2f}", f"{theirs * scale:,.2f}", f"{ours / theirs:#.3g}"]

    peer = result.peer
    print_row(
        result.name,
        f"{result.answer.cut_sets:,}" if result.answer else "past the budget",
        *compared(result.seconds, peer.analysis_seconds if peer else None, 1e3),
        *compared(result.command.seconds, peer.command_seconds if peer else None, 1),
        f"{result.command.peak_megabytes:,.0f}",
    )


def _print_summary(results: list[Result]) -> None:
    solved = [each for each in results if each.answer]
    print(
        f"\nOf {len(results)} trees, Cutwatch solved {len(solved)} exactly, and SCRAM "
        f"{sum(bool(each.peer) for each in results)} within {CAP_SECONDS:.0f} s each."
    )
    both = [(each, each.peer) for each in solved if each.peer]
    if not both:
        return
    print()
    print_header("Cutwatch ÷ SCRAM", "Geometric mean", "Worst", "Trees slower than SCRAM")
    for title, ratios in (
        ("Analysis", [ours.seconds / peer.analysis_seconds for ours, peer in both]),
        ("Whole command", [ours.command.seconds / peer.command_seconds for ours, peer in both]),
    ):
        slower = f"{sum(ratio > 1 for ratio in ratios)} of {len(ratios)}"
        print_row(title, f"{geometric_mean(ratios):#.3g}", f"{max(ratios):#.3g}", slower)


if __name__ == "__main__":
    sys.exit(main())
