from app.core.faulttree.differences import FieldChange, NodeChange, differences
from app.core.faulttree.model import Event, FaultTree, Gate, GateKind


def tree(kind, inputs, *events):
    return FaultTree({"TOP": Gate("TOP", kind, tuple(inputs))}, {e.name: e for e in events})


def test_nodes_are_added_removed_and_changed_with_their_values():
    before = tree(GateKind.OR, "AB", Event("A", rate=1e-4), Event("B", 0.1))
    after = tree(GateKind.AND, "AC", Event("A", rate=2e-4, exposure=5), Event("C"))
    found = differences(before, after)

    assert [(each.name, each.change) for each in found.events] == [
        ("A", "changed"),
        ("B", "removed"),
        ("C", "added"),
    ]
    assert found.events[0].fields == [
        FieldChange("rate", 1e-4, 2e-4),
        FieldChange("exposure", None, 5),
    ]
    changed = [FieldChange("type", "or", "and"), FieldChange("inputs", ["A", "B"], ["A", "C"])]
    assert found.gates == [NodeChange("TOP", "changed", changed)]


def test_the_order_of_inputs_counts_only_where_it_has_a_meaning():
    assert not differences(tree(GateKind.OR, "AB"), tree(GateKind.OR, "BA")).gates
    assert differences(tree(GateKind.IMPLY, "AB"), tree(GateKind.IMPLY, "BA")).gates
