import random
from functools import cache
from itertools import combinations, product

import pytest

from app.core.faulttree.model import GateKind
from app.core.formats.block_diagram import Link, network_failure


def is_connected(links):
    reached = {"0"}
    for _ in links:
        reached |= {link.end for link in links if link.start in reached}
        reached |= {link.start for link in links if link.end in reached and not link.directed}
    return "1" in reached


def occurs(failure, failed):
    @cache
    def state(item):
        if isinstance(item, str):
            return item in failed
        return (all if item.kind is GateKind.AND else any)(map(state, item.inputs))

    return failure is None or state(failure)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_network_fails_exactly_when_its_terminals_are_parted(seed):
    rng = random.Random(seed)
    links = [Link(f"L{n}", *rng.sample("012345", 2), rng.random() < 0.3) for n in range(9)]

    failure = network_failure(links, "0", "1")

    for states in product((True, False), repeat=len(links)):
        working = [link for link, works in zip(links, states, strict=True) if works]
        failed = {link.failure for link in links if link not in working}
        assert occurs(failure, failed) != is_connected(working)


def test_the_gates_stay_few_where_the_paths_are_countless():
    junctions = [str(n) for n in range(25)]
    links = [Link(f"{a}-{b}", a, b) for a, b in combinations(junctions, 2)]

    assert len(network_failure(links, "0", "1").parts()) < len(junctions) ** 3
