"""Each gate's exact probability, and its importance to the top.

The measures condition the top on the gate (Dutuit and Rauzy's extension to complex components),
so events that the gate shares with the rest of the tree act there too. For a gate that shares
none, they equal the measures of a basic event in its place.
"""

import sys
from collections.abc import Collection
from fractions import Fraction

from app.core.faulttree.arrays import FloatArray
from app.core.faulttree.compiled import DEFAULT_NODE_BUDGET, checked_probabilities
from app.core.faulttree.gate_diagrams import build_gate_diagrams
from app.core.faulttree.graph import Graph
from app.core.faulttree.joint import JointProbabilities
from app.core.faulttree.model import FaultTree
from app.core.faulttree.results import GateFigure, GateFigures, Progress
from app.core.faulttree.validation import choose_top, events_under, list_names
from app.kit.errors import InputError

# A node here carries its probabilities too, so the same memory holds fewer.
_BUDGET_PER_NODE = 4
_STEPS_PER_BUDGET = 3
# No gate may take more than one part in this many of the steps left.
_FAIR_SHARE = 8
# Where P(top) × P(condition) is below this, their joint probability may have underflowed.
_FAINTEST_JOINT = Fraction(1, 10**270)
_ROUNDING_NOISE = Fraction(1, 10**28)
_LARGEST_FLOAT = Fraction(sys.float_info.max)


def gate_figures(
    tree: FaultTree,
    top: str,
    p: FloatArray,
    *,
    gates: Collection[str] | None = None,
    node_budget: int = DEFAULT_NODE_BUDGET,
    progress: Progress | None = None,
) -> GateFigures:
    """For `top` and every gate under it, or just `gates`. `p` follows `events_under(tree, top)`."""
    report = progress or (lambda stage, fraction: None)
    events = events_under(tree, choose_top(tree, top))
    p = checked_probabilities(p, len(events))
    graph, literals = Graph.with_gates(tree, top, events)
    if gates is not None:
        if unknown := sorted(set(gates) - literals.keys()):
            raise InputError(f"No such gate under {top}: {list_names(unknown)}.")
        wanted = set(gates)
        literals = {name: literal for name, literal in literals.items() if name in wanted}
    diagrams = build_gate_diagrams(
        graph, {graph.top, *literals.values()}, max(node_budget // _BUDGET_PER_NODE, 1), report
    )
    joint = JointProbabilities(diagrams.nodes, p[diagrams.level_events])
    top_root, steps_left = diagrams.roots.get(graph.top), _STEPS_PER_BUDGET * node_budget

    figures: list[GateFigure] = []
    unsolved = []
    for name, literal in literals.items():
        report("Weighing each gate", len(figures) / len(literals))
        root, together = diagrams.roots.get(literal), None
        if root is not None and top_root is not None:
            together, taken = joint.together(top_root, root, max(steps_left // _FAIR_SHARE, 0))
            steps_left -= taken
        if root is None or together is None:
            figures.append(GateFigure(name, None if root is None else float(joint.alone(root)[0])))
            unsolved.append(name)
        else:
            figures.append(_measures(name, *joint.alone(root), *together))
    return GateFigures(figures, unsolved)


def _measures(
    name: str, occurs: Fraction, absent: Fraction, top_with: Fraction, top_without: Fraction
) -> GateFigure:
    """The last two are P(top and gate) and P(top and not gate)."""
    top = top_with + top_without
    faintest = _FAINTEST_JOINT / (top or 1)
    if_occurs = top_with / occurs if occurs > faintest else None
    if_absent = top_without / absent if absent > faintest else None
    raw, rrw = _ratio(if_occurs, top), _ratio(top, if_absent)
    if if_occurs is None or if_absent is None:
        return GateFigure(name, float(occurs), raw=raw, rrw=rrw)
    birnbaum = if_occurs - if_absent
    if abs(birnbaum) < _ROUNDING_NOISE * if_occurs:
        birnbaum = Fraction(0)
    return GateFigure(
        name,
        float(occurs),
        birnbaum=float(birnbaum),
        raw=raw,
        rrw=rrw,
        criticality=_ratio(birnbaum * occurs, top),
        rii=float(birnbaum * absent),
        rri=float(birnbaum * occurs),
    )


def _ratio(numerator: Fraction | None, denominator: Fraction | None) -> float | None:
    if numerator is None or not denominator:
        return None
    ratio = numerator / denominator
    return float(ratio) if abs(ratio) < _LARGEST_FLOAT else None
