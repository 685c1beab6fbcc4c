import random

from app.core.faulttree.model import Event, FaultTree, Gate, GateKind
from app.core.faulttree.top_logic import single_failures

RULES = {
    GateKind.AND: all,
    GateKind.OR: any,
    GateKind.NOR: lambda inputs: not any(inputs),
    GateKind.XOR: lambda inputs: sum(inputs) % 2 == 1,
    GateKind.ATLEAST: lambda inputs: sum(inputs) >= 2,
}


def top_occurs(tree, failed):
    state = {name: name == failed for name in tree.events}
    for gate in tree.gates.values():
        state[gate.name] = RULES[gate.kind]([state[name] for name in gate.inputs])
    return state["G5"]


def test_single_failures_agree_with_trying_each_event():
    found_some = 0
    for seed in range(200):
        chance = random.Random(seed)
        tree = FaultTree(events={name: Event(name) for name in "ABCDE"})
        for number in range(6):
            kind = chance.choice(list(RULES))
            inputs = tuple(chance.sample([*tree.events, *tree.gates], chance.randint(2, 4)))
            k = 2 if kind is GateKind.ATLEAST else None
            tree.gates[f"G{number}"] = Gate(f"G{number}", kind, inputs, k)

        expected = [n for n in tree.events if top_occurs(tree, n) and not top_occurs(tree, None)]
        assert single_failures(tree, "G5") == expected, seed
        found_some += bool(expected)
    assert found_some > 50
