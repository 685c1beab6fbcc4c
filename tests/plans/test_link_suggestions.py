import pytest

from app.core.faulttree.model import Event
from app.models.components import Component
from app.plans.link_suggestions import LinkMatcher

MATCHER = LinkMatcher(
    [
        Component(code=code, name=name, part_numbers=parts.split(), positions=positions.split())
        for code, name, parts, positions in [
            ("PUMP", "Hydraulic pump", "P-12", "L R"),
            ("FP", "Fuel pump", "P-1", "1 2"),
            ("RELAY", "Motor relay", "", "K4 K5"),
            ("V1", "Válvula", "", "1"),
            ("V2", "Válvula", "", "1"),
        ]
    ]
)


@pytest.mark.parametrize(
    ("name", "description", "component", "position"),
    [
        ("PUMP_LH_FAIL", "", "PUMP", "L"),
        ("E1", "Right hydraulic pump seizes", "PUMP", "R"),
        ("E1", "Left or right hydraulic pump", "PUMP", None),
        ("E1", "Fuel pump no. 2 fails", "FP", "2"),
        ("E1", "Fuel pump fails within 2 h", "FP", None),
        ("E2", "P-1 leaks", "FP", None),
        ("E2", "P-12 leaks", "PUMP", None),
        ("K5", "Contacts stay closed", "RELAY", "K5"),
        ("E3", "valvula travada", None, None),
    ],
)
def test_words_suggest_a_component_and_position(name, description, component, position):
    suggestion = MATCHER.suggest(Event(name, description=description))
    assert (suggestion.component, suggestion.position) == (component, position)


def test_part_of_a_word_suggests_nothing():
    assert MATCHER.suggest(Event("PUMPKIN", description="P-123 relays")) is None
