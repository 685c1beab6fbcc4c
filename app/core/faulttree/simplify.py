"""Rewrites a graph so that its diagrams are smaller, without changing its Boolean function."""

import numpy as np

from app.core.faulttree.arrays import Indices, native_in_place
from app.core.faulttree.graph import Graph
from app.core.faulttree.packed import PackedGraph, zeros

# Bits, so that the kinds of a node's parents can be gathered in one number.
_OR, _AND, _OTHER = 1, 2, 4


def simplify(graph: Graph) -> Graph:
    return simplify_packed(PackedGraph.of(graph)).unpack()


def find_modules(graph: Graph) -> set[int]:
    return set(np.flatnonzero(module_flags(PackedGraph.of(graph))).tolist())


def simplify_packed(graph: PackedGraph) -> PackedGraph:
    """Merge like gates, group sibling events, and drop the gates that the top does not need."""
    size, edges = len(graph.ks), len(graph.inputs)
    ks, starts, inputs = zeros(size), zeros(size + 1), zeros(edges)
    scratch = zeros(3, size), zeros(2 * size), zeros(edges)
    size, top = _merge_like_gates(*graph.arrays, graph.top, ks, starts, inputs, *scratch)
    graph = PackedGraph(graph.event_count, ks[:size], starts, inputs, top)

    # A group adds one gate, and at most one input in all.
    ks, starts, inputs = zeros(2 * size), zeros(2 * size + 1), zeros(edges + size)
    leaders, followers = zeros(size), zeros(size)
    _find_siblings(
        *graph.arrays, module_flags(graph), leaders, followers, zeros(2, size), zeros(3, edges + 1)
    )
    size, top = _join_siblings(
        *graph.arrays, top, leaders, followers, ks, starts, inputs, zeros(2, size)
    )
    return PackedGraph(
        graph.event_count, ks[:size], starts[: size + 1], inputs[: starts[size]], top
    )


def module_flags(graph: PackedGraph) -> Indices:
    """Return 1 for each module: a gate that shares no descendant with the rest of the graph."""
    flags = zeros(len(graph.ks))
    _flag_modules(*graph.arrays, abs(graph.top), flags, zeros(5, len(flags)))
    return flags


@native_in_place
def _flag_modules(
    ks: Indices, starts: Indices, inputs: Indices, top: int, flags: Indices, scratch: Indices
) -> None:
    """Flag the modules by timing every visit of a depth-first walk (Dutuit and Rauzy, 1996).

    A gate is a module when all the visits to its descendants fall between entering and leaving it.
    """
    first_visit, last_visit, left = scratch[0], scratch[1], scratch[2]
    came_from, inputs_seen = scratch[3], scratch[4]
    node, clock = top, 1
    while node:
        edge = starts[node] + inputs_seen[node]
        if edge == starts[node + 1]:
            left[node] = clock
            node = came_from[node]
            continue
        inputs_seen[node] += 1
        child = abs(inputs[edge])
        clock += 1
        last_visit[child] = clock
        if not first_visit[child]:
            first_visit[child], came_from[child] = clock, node
            node = child

    for node in range(top + 1):
        if ks[node] and left[node]:
            earliest, latest = clock, 0
            for edge in range(starts[node], starts[node + 1]):
                earliest = min(earliest, first_visit[abs(inputs[edge])])
                latest = max(latest, last_visit[abs(inputs[edge])])
            flags[node] = first_visit[node] < earliest and latest <= left[node]
            # From here on a gate's dates span those of its descendants too.
            first_visit[node] = min(first_visit[node], earliest)
            last_visit[node] = max(last_visit[node], latest)


@native_in_place
def _kind(ks: Indices, starts: Indices, literal: int) -> int:
    """Return _OR, _AND or _OTHER for a literal. A negated OR is an AND, and the reverse."""
    node = abs(literal)
    if ks[node] == 1:
        return _OR if literal > 0 else _AND
    if ks[node] and ks[node] == starts[node + 1] - starts[node]:
        return _AND if literal > 0 else _OR
    return _OTHER


@native_in_place
def _merge_like_gates(
    ks: Indices,
    starts: Indices,
    inputs: Indices,
    top: int,
    new_ks: Indices,
    new_starts: Indices,
    new_inputs: Indices,
    scratch: Indices,
    last_parent: Indices,
    pending: Indices,
) -> tuple[int, int]:
    """Merge an OR into the OR above it, and an AND into an AND, if nothing else uses it.

    Returns the new graph's size and top.
    """
    uses, alike, numbers = scratch[0], scratch[1], scratch[2]
    uses[abs(top)] = 1
    for node in range(abs(top), 0, -1):
        if uses[node]:
            kind = _kind(ks, starts, node)
            for edge in range(starts[node], starts[node + 1]):
                literal = inputs[edge]
                uses[abs(literal)] += 1
                alike[abs(literal)] = kind != _OTHER and _kind(ks, starts, literal) == kind

    size = end = 0
    for node in range(len(ks)):
        if ks[node] and (not uses[node] or (uses[node] == 1 and alike[node])):
            continue
        kind = _kind(ks, starts, node)
        pending_count, literal = 0, node
        while ks[node]:
            child, sign = abs(literal), 1 if literal > 0 else -1
            if child == node or (uses[child] == 1 and alike[child]):
                for edge in range(starts[child + 1] - 1, starts[child] - 1, -1):
                    pending[pending_count] = sign * inputs[edge]
                    pending_count += 1
            elif kind == _OTHER or last_parent[len(ks) + literal] != node:
                last_parent[len(ks) + literal] = node
                new_inputs[end] = sign * numbers[child]
                end += 1
            if not pending_count:
                break
            pending_count -= 1
            literal = pending[pending_count]
        new_ks[size] = end - new_starts[size] if kind == _AND else ks[node]
        new_starts[size + 1], numbers[node] = end, size
        size += 1
    return size, numbers[top] if top > 0 else -numbers[-top]


@native_in_place
def _find_siblings(
    ks: Indices,
    starts: Indices,
    inputs: Indices,
    modules: Indices,
    leaders: Indices,
    followers: Indices,
    by_node: Indices,
    by_family: Indices,
) -> None:
    """Group the events and modules with the same parents, all ORs or all ANDs.

    Sets each member's leader, which is the group's first member, and its follower, the next one.
    Each gate in turn splits every family into the nodes that it takes and the rest.
    """
    families, parent_kinds = by_node[0], by_node[1]
    split_by, split_into, heads = by_family[0], by_family[1], by_family[2]
    family_count = 0
    for node in range(len(ks)):
        kind = _kind(ks, starts, node)
        for edge in range(starts[node], starts[node + 1]):
            child = abs(inputs[edge])
            parent_kinds[child] |= kind if inputs[edge] > 0 else _OTHER
            family = families[child]
            if split_by[family] != node:
                family_count += 1
                split_by[family], split_into[family] = node, family_count
            families[child] = split_into[family]

    for node in range(len(ks) - 1, 0, -1):
        if (modules[node] or not ks[node]) and _OR <= parent_kinds[node] <= _AND:
            followers[node] = heads[families[node]]
            heads[families[node]] = leaders[node] = node
    for node in range(len(ks)):
        if leaders[node]:
            leaders[node] = heads[families[node]]


@native_in_place
def _join_siblings(
    ks: Indices,
    starts: Indices,
    inputs: Indices,
    top: int,
    leaders: Indices,
    followers: Indices,
    new_ks: Indices,
    new_starts: Indices,
    new_inputs: Indices,
    scratch: Indices,
) -> tuple[int, int]:
    """Put each group under one gate: a new module. Returns the new graph's size and top."""
    numbers, joined = scratch[0], scratch[1]
    size = end = 0
    for node in range(len(ks)):
        # The first parent makes the group's gate, which then stands in for its leader.
        for edge in range(starts[node], starts[node + 1]):
            leader = member = abs(inputs[edge])
            if leaders[leader] == leader and followers[leader] and not joined[leader]:
                while member:
                    new_inputs[end] = numbers[member]
                    end += 1
                    member = followers[member]
                new_ks[size] = 1 if ks[node] == 1 else end - new_starts[size]
                new_starts[size + 1], numbers[leader], joined[leader] = end, size, 1
                size += 1

        for edge in range(starts[node], starts[node + 1]):
            child = abs(inputs[edge])
            if not leaders[child] or leaders[child] == child:
                new_inputs[end] = numbers[child] if inputs[edge] > 0 else -numbers[child]
                end += 1
        if end - new_starts[size] == 1:
            end -= 1
            numbers[node] = new_inputs[end]
        else:
            new_ks[size] = min(ks[node], end - new_starts[size])
            new_starts[size + 1], numbers[node] = end, size
            size += 1
    return size, numbers[top] if top > 0 else -numbers[-top]
