"""Seeded random trees against brute force in exact fractions."""

import math
import random
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from app.faulttree import build
from app.faulttree.compiled import DEFAULT_NODE_BUDGET, CompiledTree, compile_tree
from app.faulttree.graph import FALSE, FIRST_EVENT, TRUE, Graph
from tests.support.expected import close
from tests.support.fault_trees import tree_of

SEEDS = range(100)


class TruthTable:
    def __init__(self, events, holds):
        self.events = events
        states = [s for size in range(len(events) + 1) for s in combinations(events, size)]
        self.failing = [state for state in states if holds({*state})]
        self.cut_sets = []
        for state in self.failing:
            if not any({*smaller} <= {*state} for smaller in self.cut_sets):
                self.cut_sets.append(state)

    def probability(self, p):
        return sum(
            math.prod(p[name] if name in state else 1 - p[name] for name in self.events)
            for state in self.failing
        )


def product(cut_set, p):
    return math.prod(p[name] for name in cut_set)


def ratio(numerator, denominator):
    return close(float(numerator / denominator), 1e-9) if denominator else None


def random_gates(rng, leaves):
    """(k, inputs) by name. Unused nodes are preferred, which gives modules as well as sharing."""
    gates, nodes, unused = {}, list(leaves), rng.sample(leaves, len(leaves))
    while len(unused) > 1 or not gates:
        inputs = [unused.pop(0) for _ in range(min(len(unused), rng.randint(1, 3)))]
        inputs = list(dict.fromkeys(inputs + rng.sample(nodes, rng.choice([0, 0, 1, 2]))))
        name = f"G{len(gates)}"
        gates[name] = rng.choice([1, len(inputs), rng.randint(1, len(inputs))]), inputs
        nodes.append(name)
        unused.append(name)
    return gates


def evaluate(gates, failed, negated=()):
    for name, (k, inputs) in gates.items():
        if sum((each in failed) != ((name, each) in negated) for each in inputs) >= k:
            failed.add(name)
    return name in failed


def coherent_case(rng):
    events = [f"E{index}" for index in range(rng.randint(3, 8))]
    gates = random_gates(rng, events)
    formulas = {}
    for name, (k, inputs) in gates.items():
        kind = {1: "or", len(inputs): "and"}.get(k, k)
        formulas[name] = f"{kind} {' '.join(inputs)}"
    table = TruthTable(events, lambda failed: evaluate(gates, failed))
    return compile_tree(tree_of(formulas), name), table


def negated_case(rng):
    """Built on the engine's own graph, which also takes negated inputs and constants."""
    events = [f"E{index}" for index in range(rng.randint(3, 7))]
    gates = random_gates(rng, events + rng.choice([[], ["ON"], ["OFF"]]))
    negated = {(name, each) for name in gates for each in gates[name][1] if rng.random() < 0.25}
    graph = Graph(len(events))
    literals = {"ON": TRUE, "OFF": FALSE} | {e: node for node, e in enumerate(events, FIRST_EVENT)}
    for name, (k, inputs) in gates.items():
        signed = [-literals[each] if (name, each) in negated else literals[each] for each in inputs]
        graph.top = literals[name] = graph.add(k, signed)
    compiled = CompiledTree(name, (*events,), *build.build_diagrams(graph, DEFAULT_NODE_BUDGET))
    return compiled, TruthTable(events, lambda failed: evaluate(gates, failed | {"ON"}, negated))


@pytest.fixture(scope="module", params=[coherent_case, negated_case])
def cases(request):
    """(seed, compiled tree, truth table). Tables start tiny, so that they must grow."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(build, "FIRST_TABLE_SIZE", 4)
        patch.setattr(build, "RACE_HEATS", (8, 16))
        return [(seed, *request.param(random.Random(seed))) for seed in SEEDS]


def with_figures(cases, draw):
    for seed, compiled, table in cases:
        rng = random.Random(seed)
        vector = np.array([draw(rng) for _ in table.events])
        p = dict(zip(table.events, map(Fraction, vector.tolist()), strict=True))
        yield rng, compiled, table, vector, p


def spread(rng):
    return rng.choice([0.0, 1.0]) if rng.random() < 0.08 else 10 ** rng.uniform(-3, 0)


def often_tied(rng):
    return rng.choice([0.25, 0.25, 0.125 / 3])


def test_probabilities(cases):
    for _, compiled, table, vector, p in with_figures(cases, spread):
        products = [product(cut_set, p) for cut_set in table.cut_sets]

        assert compiled.probability(vector) == close(float(table.probability(p)), 1e-9)
        assert compiled.rare_event(vector) == close(float(sum(products)), 1e-12)
        assert compiled.mcub(vector) == close(float(1 - math.prod(1 - x for x in products)), 1e-12)


@pytest.mark.parametrize("draw", [often_tied, lambda rng: rng.uniform(0.001, 1)])
def test_ranked_and_counted_cut_sets_under_every_filter(cases, draw):
    for rng, compiled, table, vector, p in with_figures(cases, draw):
        only = rng.choice([table.events, rng.sample(table.events, len(table.events) - 1)])
        max_order, limit = rng.choice([None, 1, 2, 3]), rng.choice([1, 3, 100])
        cutoff = product(rng.choice(table.cut_sets or [()]), p)
        allowed = [s for s in table.cut_sets if {*s} <= {*only} and len(s) <= (max_order or 99)]
        kept = sorted(
            (s for s in allowed if product(s, p) >= cutoff), key=lambda s: (-product(s, p), s)
        )
        filters = {"only": only, "max_order": max_order}

        listed = compiled.cut_sets(vector, limit=limit, cutoff=float(cutoff), **filters)

        assert [(each.events, each.probability) for each in listed] == [
            (s, close(float(product(s, p)), 1e-12)) for s in kept[:limit]
        ]
        assert compiled.cut_set_count(**filters) == len(allowed)
        assert compiled.cut_set_count_above(vector, float(cutoff), **filters) == len(kept)


def test_with_no_probabilities_cut_sets_come_smallest_first(cases):
    for _, compiled, table in cases:
        assert [each.events for each in compiled.cut_sets(None, limit=999)] == table.cut_sets


def test_only_minimal_cut_sets_are_recognised(cases):
    for _, compiled, table in cases[:40]:
        for size in range(len(table.events) + 1):
            for events in combinations(table.events, size):
                assert compiled.is_minimal_cut_set(events) == (events in table.cut_sets)


def test_likeliest_cut_set_with_each_event(cases):
    for _, compiled, table, vector, p in with_figures(cases, spread):
        for event in table.events:
            best = max((product(s, p) for s in table.cut_sets if event in s), default=0)
            found = compiled.likeliest_cut_set_with(event, vector)

            assert (found.probability if found else 0) == close(float(best), 1e-9)
            assert found is None or event in found.events


def test_every_importance_measure(cases):
    for _, compiled, table, vector, p in with_figures(cases, spread):
        top = table.probability(p)
        total = sum(product(s, p) for s in table.cut_sets)
        held = {e: sum(product(s, p) for s in table.cut_sets if e in s) for e in table.events}

        rows = compiled.importance(vector)

        assert [row.event for row in rows] == sorted(held, key=lambda e: (-held[e], e))
        for row in rows:
            failed, working = (table.probability(p | {row.event: x}) for x in (1, 0))
            assert row.fussell_vesely == ratio(held[row.event], total)
            assert row.share == ratio(held[row.event], sum(held.values()))
            assert row.birnbaum == ratio(failed - working, 1)
            assert row.raw == ratio(failed, top)
            assert row.rrw == ratio(top, working)
            assert row.criticality == ratio((failed - working) * p[row.event], top)
            assert row.rii == ratio(failed - top, 1)
            assert row.rri == ratio(top - working, 1)
