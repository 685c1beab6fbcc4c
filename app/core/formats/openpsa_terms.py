"""An Open-PSA expression with its parameters put in, and its laws in hours."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from app.core.faulttree.expressions import (
    CONSTANT,
    MISSION_TIME,
    Expression,
    Step,
    UndefinedValueError,
    apply,
)
from app.core.faulttree.model import Clock
from app.core.formats.tree_builder import NodeError

HOURS_IN_YEAR = 8760.0
# What turns a figure into hours, or into a rate per hour.
TIME_UNITS = {"hours": 1.0, "years": HOURS_IN_YEAR}
RATE_UNITS = {"hours-1": 1.0, "years-1": 1 / HOURS_IN_YEAR, "fit": 1e-9}
HOURLY = TIME_UNITS | RATE_UNITS
UNITS = ("bool", "int", "float", "demands", *HOURLY)

# For each operand of a law: a rate, a time or neither.
_DIMENSIONS = {
    ("exponential", 2): "rt",
    ("GLM", 4): "-rrt",
    ("Weibull", 4): "t-tt",
    ("periodic-test", 4): "rttt",
    ("periodic-test", 5): "rrttt",
    ("periodic-test", 11): "rrrtt-t---t",
}
_UNITS_BY_DIMENSION = {"r": RATE_UNITS, "t": TIME_UNITS}
LAWS = frozenset(law for law, _ in _DIMENSIONS)


@dataclass(frozen=True, eq=False, repr=False)
class Term:
    """`value` is None when it depends on the mission time. `unit` is of a time or a rate."""

    operator: str
    operands: "tuple[Term, ...]" = ()
    value: float | UndefinedValueError | None = None
    unit: str = ""
    # It was in years, or per year, before it was converted to hours.
    from_years: bool = False

    @property
    def clock(self) -> Clock | None:
        return Clock.CALENDAR if self.from_years or self.unit.startswith("years") else None

    @property
    def needs_conversion(self) -> bool:
        return HOURLY.get(self.unit, 1) != 1


_TIME_IN_HOURS = Term(MISSION_TIME, unit="hours")


def constant(value: float) -> Term:
    return Term(CONSTANT, value=value)


def mission_time(unit: str) -> Term:
    if unit not in TIME_UNITS:
        raise NodeError(f"the mission time cannot be in {unit}")
    if unit == "hours":
        return _TIME_IN_HOURS
    return Term("div", (_TIME_IN_HOURS, constant(TIME_UNITS[unit])), unit=unit)


def operation(operator: str, operands: Sequence[Term]) -> Term:
    if operator in LAWS:
        operands = _in_hours(operator, operands)
    values = [term.value for term in operands if term.value is not None]
    value = apply(operator, values) if len(values) == len(operands) else None
    return Term(operator, tuple(operands), value)


def _in_hours(law: str, operands: Sequence[Term]) -> list[Term]:
    has_years = any(term.unit.startswith("years") for term in operands)
    converted = []
    for term, dimension in zip(operands, _DIMENSIONS[law, len(operands)], strict=True):
        units = _UNITS_BY_DIMENSION.get(dimension, {})
        if term.unit and term.unit not in units:
            wanted = {"r": "a rate", "t": "a time"}.get(dimension, "a plain number")
            raise NodeError(f"<{law}> has a figure in {term.unit} where it takes {wanted}")
        if units and has_years and not term.unit and term.value != 0:
            raise NodeError(
                f"<{law}> mixes years with a figure that has no unit: "
                "make that a parameter with a unit"
            )
        if not term.needs_conversion:
            converted.append(term)
        elif _is_mission_time_in_years(term):
            converted.append(_TIME_IN_HOURS)
        else:
            in_hours = operation("mul", [term, constant(units[term.unit])])
            converted.append(replace(in_hours, from_years=term.clock is Clock.CALENDAR))
    return converted


def _is_mission_time_in_years(term: Term) -> bool:
    return (
        (term.operator, term.unit, len(term.operands)) == ("div", "years", 2)
        and term.operands[0].operator == MISSION_TIME
        and term.operands[1].value == HOURS_IN_YEAR
    )


def flattened(result: Term) -> Expression:
    positions: dict[Term, int] = {}
    steps: list[Step] = []
    pending = [result]
    while pending:
        term = pending.pop()
        if term in positions:
            continue
        if isinstance(term.value, float):
            step = Step(CONSTANT, value=term.value)
        elif missing := [operand for operand in term.operands if operand not in positions]:
            pending += [term, *missing]
            continue
        else:
            step = Step(term.operator, tuple(positions[operand] for operand in term.operands))
        positions[term] = len(steps)
        steps.append(step)
    return Expression(tuple(steps))
