"""BDD and ZBDD operations on int32 arrays.

`nodes` has a row for each node: its level, high child, low child, and the next node in its hash
bucket. Rows 0 and 1 are the terminals. Nodes are never freed, so children precede parents.
`cache` holds the results of earlier operations, and overwrites them on a collision. The lengths
of `buckets` and `cache` are powers of two.

`meter` holds the rows USED, the FUEL left (one unit for each result not found in the cache) and
the stack's DEPTH. An operation short of rows or fuel returns PAUSED. Called again, it resumes
from its stack.
"""

from app.core.faulttree.arrays import Indices, native_in_place

ZERO, ONE = 0, 1
TERMINALS = 2
LEVEL, HIGH, LOW, NEXT = 0, 1, 2, 3
TERMINAL_LEVEL = 2**31 - 1
USED, FUEL, DEPTH = 0, 1, 2
PAUSED = -1
NEW_VARIABLE = -1
_PENDING = -1


@native_in_place
def _hash(a: int, b: int, c: int, size: int) -> int:
    mixed = a * 0x2545F4914F6CDD1D + b * 0x1E3779B97F4A7C15 + c * 0x42B2AE3D27D4EB4F
    return (mixed >> 32) & (size - 1)


@native_in_place
def _is_node(nodes: Indices, node: int, level: int, high: int, low: int) -> bool:
    return bool(
        nodes[node, HIGH] == high and nodes[node, LOW] == low and nodes[node, LEVEL] == level
    )


@native_in_place
def _find_or_add(
    nodes: Indices, buckets: Indices, meter: Indices, level: int, high: int, low: int
) -> int:
    """Return the node with this level and these children, adding it if it is new."""
    bucket = _hash(level, high, low, len(buckets))
    new: int = meter[USED]
    # The newest node has no parent yet, which saves a search through cold memory.
    node: int = ZERO if max(high, low) == new - 1 > ONE else buckets[bucket]
    while node != ZERO:
        if _is_node(nodes, node, level, high, low):
            return node
        node = nodes[node, NEXT]
    meter[USED] += 1
    nodes[new, LEVEL], nodes[new, HIGH], nodes[new, LOW] = level, high, low
    nodes[new, NEXT] = buckets[bucket]
    buckets[bucket] = new
    return new


@native_in_place
def rehash(nodes: Indices, buckets: Indices, start: int, end: int) -> None:
    for node in range(start, end):
        bucket = _hash(nodes[node, LEVEL], nodes[node, HIGH], nodes[node, LOW], len(buckets))
        nodes[node, NEXT] = buckets[bucket]
        buckets[bucket] = node


@native_in_place
def _must_pause(nodes: Indices, meter: Indices, depth: int) -> bool:
    """Spend one unit of fuel, and return whether the fuel or the free rows have run out.

    Each frame on the stack, and the one about to join them, may still need a row.
    """
    meter[FUEL] -= 1
    meter[DEPTH] = depth
    return bool(meter[FUEL] < 0 or meter[USED] + depth >= len(nodes))


@native_in_place
def _cofactor(nodes: Indices, node: int, level: int, branch: int) -> int:
    child: int = nodes[node, branch]
    return child if nodes[node, LEVEL] == level else node


@native_in_place
def _if_then_else(
    nodes: Indices,
    buckets: Indices,
    meter: Indices,
    cache: Indices,
    stack: Indices,
    f: int,
    g: int,
    h: int,
) -> int:
    """Return the BDD of "g if f else h", or PAUSED if it must be called again.

    A stack frame holds f, g, h, their level and the result of the high branch.
    """
    depth = meter[DEPTH]
    if depth:
        f, g, h = stack[depth, 0], stack[depth, 1], stack[depth, 2]
    while True:
        if g == f:
            g = ONE
        if h == f:
            h = ZERO
        # AND and OR commute: one spelling of each doubles the cache's reach.
        if h == ZERO and g < f:
            f, g = g, f
        elif g == ONE and h < f:
            f, h = h, f

        if f == ONE or g == h:
            result = g
        elif f == ZERO:
            result = h
        else:
            line = _hash(f, g, h, len(cache))
            if cache[line, 0] == f and cache[line, 1] == g and cache[line, 2] == h:
                result = cache[line, 3]
            else:
                level = min(nodes[f, LEVEL], nodes[g, LEVEL], nodes[h, LEVEL])
                stack[depth, 0], stack[depth, 1], stack[depth, 2] = f, g, h
                stack[depth, 3], stack[depth, 4] = level, _PENDING
                if _must_pause(nodes, meter, depth):
                    return PAUSED
                depth += 1
                f = _cofactor(nodes, f, level, HIGH)
                g = _cofactor(nodes, g, level, HIGH)
                h = _cofactor(nodes, h, level, HIGH)
                continue

        while True:
            if depth == 0:
                meter[DEPTH] = 0
                return result
            f, g, h = stack[depth - 1, 0], stack[depth - 1, 1], stack[depth - 1, 2]
            level, high = stack[depth - 1, 3], stack[depth - 1, 4]
            if high == _PENDING:
                break
            if _is_node(nodes, f, level, high, result):
                result = f
            elif _is_node(nodes, g, level, high, result):
                result = g
            elif _is_node(nodes, h, level, high, result):
                result = h
            elif high != result:
                result = _find_or_add(nodes, buckets, meter, level, high, result)
            line = _hash(f, g, h, len(cache))
            cache[line, 0], cache[line, 1], cache[line, 2], cache[line, 3] = f, g, h, result
            depth -= 1
        stack[depth - 1, 4] = result
        f = _cofactor(nodes, f, level, LOW)
        g = _cofactor(nodes, g, level, LOW)
        h = _cofactor(nodes, h, level, LOW)


@native_in_place
def run_steps(
    nodes: Indices,
    buckets: Indices,
    meter: Indices,
    cache: Indices,
    stack: Indices,
    steps: Indices,
    registers: Indices,
    start: int,
) -> int:
    """Run a program from step `start`. Returns the first step not done.

    Until a step is done, its register adds up the fuel spent on it.
    """
    for step in range(start, len(steps)):
        fuel = meter[FUEL]
        if meter[USED] == len(nodes):
            return step
        if steps[step, 0] == NEW_VARIABLE:
            result = _find_or_add(nodes, buckets, meter, steps[step, 1], ONE, ZERO)
        else:
            f, g = registers[steps[step, 0]], registers[steps[step, 1]]
            h = registers[steps[step, 2]]
            result = _if_then_else(nodes, buckets, meter, cache, stack, f, g, h)
        if result == PAUSED:
            registers[TERMINALS + step] += fuel - meter[FUEL]
            return step
        registers[TERMINALS + step] = result
    return len(steps)


_AWAITS_HIGH, _AWAITS_FIRST_CUT, _AWAITS_LOW = 0, 1, 2
_SKIPS_PER_FUEL = 32


@native_in_place
def _without(
    nodes: Indices,
    buckets: Indices,
    meter: Indices,
    cache: Indices,
    stack: Indices,
    f: int,
    g: int,
    supersets: bool,
) -> int:
    """Return the ZBDD of the sets in f that are not in g, or PAUSED.

    With `supersets`, it also drops the sets that contain one of g's.
    A stack frame is f, g, g's sets without f's variable, what it awaits, and the high result.
    """
    depth = meter[DEPTH]
    if depth:
        f, g = stack[depth, 0], stack[depth, 1]
    while True:
        skipped = 0
        while f != ZERO and nodes[g, LEVEL] < nodes[f, LEVEL]:
            g = nodes[g, LOW]
            skipped += 1
        meter[FUEL] -= skipped // _SKIPS_PER_FUEL
        if f in (ZERO, g) or (supersets and g == ONE):
            result = ZERO
        elif g == ZERO:
            result = f
        else:
            line = _hash(f, g, 0, len(cache))
            if cache[line, 0] == f and cache[line, 1] == g:
                result = cache[line, 3]
            else:
                shared = nodes[g, LEVEL] == nodes[f, LEVEL]
                stack[depth, 0], stack[depth, 1] = f, g
                stack[depth, 2] = nodes[g, LOW] if shared else g
                stack[depth, 3] = _AWAITS_FIRST_CUT if supersets else _AWAITS_HIGH
                if _must_pause(nodes, meter, depth):
                    return PAUSED
                depth += 1
                f, g = nodes[f, HIGH], nodes[g, HIGH] if shared else ZERO
                continue

        while True:
            if depth == 0:
                meter[DEPTH] = 0
                return result
            f, g = stack[depth - 1, 0], stack[depth - 1, 1]
            if stack[depth - 1, 3] != _AWAITS_LOW:
                break
            high = stack[depth - 1, 4]
            if _is_node(nodes, f, nodes[f, LEVEL], high, result):
                result = f
            elif high != ZERO:
                result = _find_or_add(nodes, buckets, meter, nodes[f, LEVEL], high, result)
            line = _hash(f, g, 0, len(cache))
            cache[line, 0], cache[line, 1], cache[line, 3] = f, g, result
            depth -= 1
        g = stack[depth - 1, 2]
        if stack[depth - 1, 3] == _AWAITS_FIRST_CUT:
            stack[depth - 1, 3] = _AWAITS_HIGH
            f = result
        else:
            stack[depth - 1, 3], stack[depth - 1, 4] = _AWAITS_LOW, result
            f = nodes[f, LOW]


@native_in_place
def minimal_solutions(
    nodes: Indices,
    buckets: Indices,
    meter: Indices,
    cache: Indices,
    stack: Indices,
    bdd: Indices,
    monotone: bool,
    solutions: Indices,
    start: int,
) -> int:
    """Rauzy's minsol: set `solutions[n]` to the ZBDD of the minimal sets that make `bdd[n]` true.

    A solution of the high branch stays minimal unless it contains one of the low branch. In a
    monotone function it can do so only by being equal to it, which is much cheaper to test.
    Each node after the terminals is a step. Returns the first step, from `start`, not done.
    """
    for step in range(start, len(bdd) - TERMINALS):
        if meter[FUEL] < 0:
            return step
        node = TERMINALS + step
        high, result = solutions[bdd[node, HIGH]], solutions[bdd[node, LOW]]
        high = _without(nodes, buckets, meter, cache, stack, high, result, not monotone)
        if high == PAUSED or meter[USED] == len(nodes):
            return step
        if high != ZERO:
            result = _find_or_add(nodes, buckets, meter, bdd[node, LEVEL], high, result)
        solutions[node] = result
    return len(bdd) - TERMINALS


@native_in_place
def mark(nodes: Indices, top: int, modules: Indices, marks: Indices) -> int:
    """Mark the nodes that `top` needs, and count them with the terminals.

    `modules` holds each level's module root, which a node at that level needs too.
    """
    marks[top] = 1
    count = TERMINALS
    for node in range(top, ONE, -1):
        if marks[node]:
            count += 1
            marks[nodes[node, HIGH]] = marks[nodes[node, LOW]] = 1
            marks[modules[nodes[node, LEVEL]]] = 1
    return count


@native_in_place
def copy_marked(nodes: Indices, marks: Indices, kept: Indices) -> None:
    """Copy the marked nodes in order. Each mark becomes its node's new number."""
    marks[ZERO], marks[ONE] = ZERO, ONE
    count = TERMINALS
    for node in range(TERMINALS, len(nodes)):
        if marks[node]:
            marks[node] = count
            kept[count, LEVEL] = nodes[node, LEVEL]
            kept[count, HIGH] = marks[nodes[node, HIGH]]
            kept[count, LOW] = marks[nodes[node, LOW]]
            count += 1


@native_in_place
def link(nodes: Indices, events: Indices, modules: Indices, event_count: int) -> None:
    """Turn levels and nodes into a Diagram's slots, given each level's event or module root."""
    for node in range(TERMINALS, len(nodes)):
        level = nodes[node, LEVEL]
        nodes[node, LEVEL] = modules[level]
        for column in range(3):
            if nodes[node, column] >= TERMINALS:
                nodes[node, column] += event_count
        if events[level]:
            nodes[node, LEVEL] = events[level]
