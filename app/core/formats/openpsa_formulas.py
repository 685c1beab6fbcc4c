"""Gates and figures as Open-PSA elements, kept to what both the schema and SCRAM accept."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from app.core.faulttree.event_model import EventModel
from app.core.faulttree.expressions import CONSTANT, MISSION_TIME, STANDARD_HISTOGRAM, Expression
from app.core.faulttree.model import Event, Gate, GateKind

MISSION_TIME_PARAMETER = "mission-time"

_MAX_OPERATIONS = 200  # XML parsers commonly stop at a depth of 256
# The schema and SCRAM give these different arguments.
_DISPUTED = ("histogram", STANDARD_HISTOGRAM, "lognormal-deviate")
_SAME_OF_ONE = ("add", "sub", "mul", "div", "min", "max", "mean")


def element(tag: str, *children: Element, **attributes: str) -> Element:
    made = Element(tag, attributes)
    made.extend(children)
    return made


def number(value: float) -> Element:
    return element("float", value=repr(float(value)))


def gate_formula(gate: Gate, references: dict[str, Element]) -> Element:
    """SCRAM has no iff, imply or cardinality, and takes no repeated input or lone operand."""
    inputs = [references[name] for name in dict.fromkeys(gate.inputs)]
    match gate.kind:
        case GateKind.AND | GateKind.INHIBIT:
            return _joined("and", inputs)
        case GateKind.OR:
            return _joined("or", inputs)
        case GateKind.NOT | GateKind.NAND | GateKind.NOR:
            return element(gate.kind.value if len(inputs) > 1 else "not", *inputs)
        case GateKind.IMPLY:
            return element("or", element("not", inputs[0]), inputs[-1])
        case GateKind.XOR:
            return _odd(inputs)
        case GateKind.IFF:
            return _odd(inputs) if len(inputs) % 2 else element("not", _odd(inputs))
        case GateKind.ATLEAST | GateKind.CARDINALITY:
            bounds = [_at_least(gate.k, inputs)] if gate.k else []
            if gate.at_most is not None and gate.at_most < len(inputs):
                bounds.append(element("not", _at_least(gate.at_most + 1, inputs)))
            return _joined("and", bounds or [element("constant", value="true")])


def _joined(tag: str, inputs: Sequence[Element]) -> Element:
    return element(tag, *inputs) if len(inputs) > 1 else inputs[0]


def _at_least(k: int, inputs: Sequence[Element]) -> Element:
    if 1 < k < len(inputs):
        return element("atleast", *inputs, min=str(k))
    return _joined("or" if k == 1 else "and", inputs)


def _odd(inputs: Sequence[Element]) -> Element:
    half = len(inputs) // 2
    return element("xor", _odd(inputs[:half]), _odd(inputs[half:])) if half else inputs[0]


def event_figure(event: Event, model: EventModel, mission_time: float) -> Element | None:
    time = _mission_time() if event.exposure is None else number(event.exposure)
    linear = model is EventModel.LINEAR
    if event.rate is not None:
        rate = number(event.rate)
        return _capped(element("mul", rate, time)) if linear else element("exponential", rate, time)
    if law := event.weibull:
        scale, shape = number(law.scale), number(law.shape)
        if linear:
            return _capped(element("pow", element("div", time, scale), shape))
        return element("Weibull", scale, shape, number(0), time)
    if event.expression and is_writable(event.expression):
        return _expression(event.expression)
    probability = event.design_probability(model, mission_time)
    return None if probability is None else number(probability)


def is_writable(expression: Expression) -> bool:
    # A step that several others use is written out for each, which can double at every step.
    sizes: list[int] = []
    for step in expression.steps:
        sizes.append(1 + sum(sizes[operand] for operand in step.operands))
        if step.operator in _DISPUTED or sizes[-1] > _MAX_OPERATIONS:
            return False
    return True


def _capped(expected_failures: Element) -> Element:
    return element("min", number(1), expected_failures)


def _mission_time() -> Element:
    return element("parameter", name=MISSION_TIME_PARAMETER)


def _expression(expression: Expression) -> Element:
    made: list[Element] = []
    for step in expression.steps:
        operands = [made[operand] for operand in step.operands]
        if step.operator == CONSTANT:
            made.append(number(step.value))
        elif step.operator == MISSION_TIME:
            made.append(_mission_time())
        elif step.operator == "switch":
            cases = zip(operands[::2], operands[1::2], strict=False)
            made.append(element("switch", *(element("case", *c) for c in cases), operands[-1]))
        elif len(operands) == 1 and step.operator in _SAME_OF_ONE:
            made.append(operands[0])
        elif len(operands) == 1 and step.operator in ("and", "or"):
            made.append(element(step.operator, *operands * 2))
        else:
            made.append(element(step.operator, *operands))
    return made[-1]
