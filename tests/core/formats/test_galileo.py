import math

import pytest

from tests.core.formats.reading import refusal, tree
from tests.core.formats.tree_samples import GALILEO, result_of
from tests.support.expected import close


@pytest.mark.parametrize("vote", ["2of3", "vot2", "2OF3"])
def test_a_static_tree_gives_its_closed_form(vote):
    model = tree(GALILEO.replace("2of3", vote))

    result = result_of(model, mission_time=2)

    assert result.probability.exact == close(1 - (1 - 0.098) * math.exp(-1))
    assert model.declared_tops == ["TOP"]
    assert model.warnings[0].endswith("mission time: D")


@pytest.mark.parametrize(
    "gate", ["pand", "por", "seq", "wsp", "csp", "hsp", "fdep", "pdep=0.2", "mutex", "pand-ex"]
)
def test_a_dynamic_gate_is_refused_by_name(gate):
    message = str(refusal(tree, GALILEO.replace("2of3", gate)))

    assert f"line 4: gate Vote gate is a {gate.partition('=')[0]}, a dynamic gate" in message


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2of3", "2of4", "is a 2of4, but its inputs number 3"),
        ("dorm=1;", "dorm=1", "line 10: no semicolon"),
        ("dorm=1", "repair=0.1", "repair=0.1, which a static tree cannot hold"),
        ("dorm=1", "phases=2", "only lambda or prob"),
        ("dorm=1", "prob=0.1", "both a probability and a rate"),
        ("comment */", "comment", "never closes"),
        ('toplevel "TOP"', 'toplevel "Z"', "the toplevel Z is no gate or event"),
        ("prob=.1", "prob=-.1", "is negative"),
    ],
)
def test_a_fault_is_named(old, new, cause):
    assert cause in str(refusal(tree, GALILEO.replace(old, new)))
