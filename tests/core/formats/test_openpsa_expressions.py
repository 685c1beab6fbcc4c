import math

import pytest
from pydantic import TypeAdapter

from app.core.faulttree.event_model import EventModel
from app.core.faulttree.model import Event, FaultTree, Weibull
from tests.core.formats.openpsa_text import TIME, A, event, gate, model, op, parameter, use
from tests.core.formats.reading import refusal, tree
from tests.support.expected import close


def tree_with(expression, *parameters):
    return tree(model(gate(A), event(expression), *parameters))


def event_of(*arguments):
    return tree_with(*arguments).events["A"]


def probability_at(hours, *arguments):
    return event_of(*arguments).design_probability(EventModel.EXPONENTIAL, hours)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (op("sub", 1, 0.25, 0.5), 0.25),
        (op("div", 1, 2, 4), 0.125),
        (op("mod", 7.25, 1), 0.25),
        (op("mean", 0.1, 0.2, 0.6), 0.3),
        (op("sin", op("div", "<pi/>", 6)), 0.5),
        (op("and", op("leq", 1, 1), op("not", op("df", 2, 2))), 1),
        (op("ite", op("gt", 1, 2), op("log", 0), 0.5), 0.5),
        (op("switch", op("case", 0, 0.1), op("case", 1, 0.2), 0.3), 0.2),
        (op("switch", op("case", 0, 0.1), 0.3), 0.3),
        (op("uniform-deviate", 0.1, 0.3), 0.2),
        (op("normal-deviate", 0.1, 0.01), 0.1),
        (op("lognormal-deviate", 2e-3, 3, 0.95), 2e-3),
        (op("lognormal-deviate", -10, 2), math.exp(-8)),
        (op("gamma-deviate", 0.2, 0.3), 0.06),
        (op("beta-deviate", 3, 397), 0.0075),
        (op("histogram", 0, op("bin", 1, 0.2), op("bin", 3, 0.4), op("bin", 5, 0.1)), 1.2 / 5),
    ],
)
def test_what_does_not_depend_on_time_becomes_a_fixed_probability(expression, value):
    assert event_of(expression).probability == close(value, rel=1e-12)


def test_an_exponential_keeps_its_rate_and_time_through_parameters():
    law = parameter("law", op("exponential", op("mul", 2, 1e-5), use("t")))
    assert event_of(use("law"), law, parameter("t", TIME)) == Event("A", rate=2e-5)
    assert event_of(use("law"), law, parameter("t", 24)) == Event("A", rate=2e-5, exposure=24)


def test_a_weibull_law_is_kept_unless_it_is_shifted():
    assert event_of(op("Weibull", 1000, 2, 0, TIME)) == Event("A", weibull=Weibull(2, 1000))
    shifted = op("Weibull", 1000, 2, 100, TIME)
    assert probability_at(600, shifted) == close(1 - math.exp(-0.25))
    assert probability_at(50, shifted) == 0


@pytest.mark.parametrize(("unit", "per_hour"), [("years-1", 2 / 8760), ("fit", 2e-9)])
def test_a_law_turns_units_into_hours(unit, per_hour):
    rate = parameter("rate", 2, unit)
    in_years = '<system-mission-time unit="years"/>'
    whole_mission = event_of(op("exponential", use("rate"), in_years), rate)
    half_year = event_of(
        op("exponential", use("rate"), use("t")), rate, parameter("t", 0.5, "years")
    )
    assert (whole_mission.rate, whole_mission.exposure) == (close(per_hour), None)
    assert (half_year.rate, half_year.exposure) == (close(per_hour), 4380)


def test_a_conversion_by_hand_is_not_made_twice():
    law = op("exponential", op("div", use("rate"), 8760), TIME)
    result = tree_with(law, parameter("rate", 2, "years-1"))
    assert result.events["A"].rate == close(2 / 8760)
    assert "as written" in result.warnings[0]


@pytest.mark.parametrize(
    ("expression", "parameters", "cause"),
    [
        (use("p"), [], "parameter p is not defined"),
        (
            use("p"),
            [parameter("p", op("neg", use("p")))],
            "p (file1, line 4): it depends on itself",
        ),
        (op("div", 1, 0), [], "<div> cannot take 1, 0"),
        (op("exp", 1000), [], "<exp> gives too large a number"),
        (op("exponential", -1, TIME), [], "must not be negative"),
        (op("periodic-test", 1, 2, TIME), [], "cannot take 3 arguments"),
        (op("exponential", use("p"), 0.5), [parameter("p", 1, "years-1")], "mixes years with"),
        (op("exponential", use("p"), TIME), [parameter("p", 1, "hours")], "where it takes a rate"),
        (use("p"), [parameter("p", 1, "weeks")], "the unit 'weeks' is not one of"),
    ],
)
def test_a_faulty_expression_is_refused(expression, parameters, cause):
    assert cause in str(refusal(tree_with, expression, *parameters))


def test_an_expression_is_checked_at_the_mission_time():
    expression = op("div", 10, op("sub", TIME, 5))
    assert probability_at(105, expression) == 0.1
    assert "event A has probability 2.0" in str(refusal(probability_at, 10, expression))
    assert "event A has no probability" in str(refusal(probability_at, 5, expression))


def test_a_deep_chain_of_shared_parameters_stays_flat_and_survives_storage():
    chain = [parameter(f"p{n + 1}", op("mean", use(f"p{n}"), use(f"p{n}"))) for n in range(2000)]
    result = tree_with(use("p2000"), parameter("p0", TIME), *chain)
    adapter = TypeAdapter(FaultTree)
    assert adapter.validate_json(adapter.dump_json(result)) == result
    assert len(result.events["A"].expression.steps) == 2001
    assert result.events["A"].expression.probability("A", 0.25) == 0.25


def test_a_bad_restart_is_flagged_because_tools_read_it_differently():
    law = op("periodic-test", 1e-3, 0, 0.02, 100, 50, 0, 1, 1, 1, 0.1, TIME)
    assert "bad restart" in tree_with(law).warnings[0]
