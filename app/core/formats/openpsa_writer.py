"""Writes a tree as Open-PSA XML, using only what both the schema and SCRAM accept."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element, indent, tostring

from app.core.faulttree.common_cause import expand
from app.core.faulttree.event_model import EventModel
from app.core.faulttree.expressions import CONSTANT, MISSION_TIME, STANDARD_HISTOGRAM, Expression
from app.core.faulttree.model import CommonCauseGroup, Event, EventKind, FaultTree, Gate, GateKind
from app.core.formats import openpsa_marks as marks
from app.core.formats.openpsa import first_level
from app.core.formats.tree_export import WrittenTree, allowed_names, changed_names, part_to_write
from app.core.wording import listed

_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ACCENTS = re.compile(r"[\u0300-\u036f]")
_NOT_IN_IDENTIFIER = re.compile(r"[^\w-]|^-|-$|(?<=-)-", re.ASCII)

MISSION_TIME_PARAMETER = "mission-time"

_MAX_OPERATIONS = 200  # XML parsers commonly stop at a depth of 256
# The schema and SCRAM give these different arguments.
_TOOL_DEPENDENT = ("histogram", STANDARD_HISTOGRAM, "lognormal-deviate")
_IDENTITY_ON_ONE_OPERAND = ("add", "sub", "mul", "div", "min", "max", "mean")


def write_openpsa(
    tree: FaultTree, top: str | None, event_model: EventModel, mission_time: float
) -> WrittenTree:
    """Write the tree as XML that gives the same result whatever a tool's defaults are.

    The mission time and the event model are written into the figures.
    """
    tree = part_to_write(tree, top)
    warnings = list(_figure_warnings(tree, event_model, mission_time))
    if unequal := {
        n: g for n, g in tree.common_cause_groups.items() if not _has_equal_members(tree, g)
    }:
        tree = _with_groups_expanded(tree, unequal, event_model, mission_time)
        warnings.append(
            "Open-PSA gives all members of a common-cause group one figure, so these groups are "
            f"written out as gates and fixed probabilities: {listed(unequal)}."
        )
    if tree.common_cause_groups:
        warnings.append("SCRAM leaves common-cause groups out unless it is run with --ccf true.")
    writer = _ModelWriter(tree, event_model, mission_time)
    if changed := changed_names(writer.names):
        warnings.append(
            f"Some names are no Open-PSA identifiers, so other tools will show {changed}. "
            "Cutwatch restores them."
        )
    root = writer.model()
    indent(root)
    text = _NOT_XML.sub(" ", tostring(root, encoding="unicode"))
    return WrittenTree(f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode(), warnings)


def element(tag: str, *children: Element, **attributes: str) -> Element:
    made = Element(tag, attributes)
    made.extend(children)
    return made


def number(value: float) -> Element:
    return element("float", value=repr(float(value)))


def gate_formula(gate: Gate, references: dict[str, Element]) -> Element:
    """Return the gate's logic in the connectives that SCRAM accepts.

    SCRAM has no iff, imply or cardinality, and takes no repeated input or lone operand.
    """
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
            return _xor(inputs)
        case GateKind.IFF:
            return _xor(inputs) if len(inputs) % 2 else element("not", _xor(inputs))
        case GateKind.ATLEAST | GateKind.CARDINALITY:
            bounds = [_at_least(gate.k, inputs)] if gate.k else []
            if gate.at_most is not None and gate.at_most < len(inputs):
                bounds.append(element("not", _at_least(gate.at_most + 1, inputs)))
            return _joined("and", bounds or [element("constant", value="true")])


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
        if step.operator in _TOOL_DEPENDENT or sizes[-1] > _MAX_OPERATIONS:
            return False
    return True


class _ModelWriter:
    def __init__(self, tree: FaultTree, event_model: EventModel, mission_time: float) -> None:
        self.tree, self.event_model, self.mission_time = tree, event_model, mission_time
        self.names = allowed_names(
            [*tree.gates, *tree.events, *tree.common_cause_groups], _valid_name
        )
        self.tops = set(tree.declared_tops)

    def model(self) -> Element:
        tree, groups = self.tree, self.tree.common_cause_groups.values()
        members = {member for group in groups for member in group.members}
        mission_time = element(
            "define-parameter",
            *_notes("Mission time", {marks.MISSION_TIME: "true"}),
            number(self.mission_time),
            name=MISSION_TIME_PARAMETER,
            unit="hours",
        )
        name = self.names[next(iter(tree.gates))]
        return element(
            "opsa-mef",
            element("define-fault-tree", *map(self._gate, tree.gates.values()), name=name),
            *map(self._group, groups),
            element(
                "model-data",
                mission_time,
                *(self._event(each) for each in tree.events.values() if each.name not in members),
            ),
        )

    def _gate(self, gate: Gate) -> Element:
        attributes = self._name_mark(gate.name)
        if gate.name in self.tops:
            attributes[marks.TOP] = "true"
        if gate.kind is GateKind.INHIBIT and len(set(gate.inputs)) > 1:
            conditions = [self._kind(name) is EventKind.CONDITIONAL for name in gate.inputs]
            attributes["flavor" if conditions == [False, True] else marks.FLAVOUR] = gate.kind.value
        formula = gate_formula(gate, {name: self._reference(name) for name in gate.inputs})
        notes = _notes(gate.description, attributes)
        return element("define-gate", *notes, _deep_copy(formula), name=self.names[gate.name])

    def _event(self, event: Event) -> Element:
        name, attributes = self.names[event.name], self._name_mark(event.name)
        if event.kind is EventKind.HOUSE:
            state = element("constant", value="true" if event.probability else "false")
            notes = _notes(event.description, attributes)
            return element("define-house-event", *notes, state, name=name)
        if event.kind is not EventKind.BASIC:
            attributes["flavor"] = event.kind.value
        notes = _notes(event.description, attributes | marks.time_marks(event))
        return element("define-basic-event", *notes, *self._figure(event), name=name)

    def _group(self, group: CommonCauseGroup) -> Element:
        members = [self.tree.events[name] for name in group.members]
        attributes = self._name_mark(group.name) | marks.time_marks(members[0])
        for member in members:
            own = self._name_mark(member.name) | {marks.LABEL: member.description}
            if member.kind is not EventKind.BASIC:
                own[marks.FLAVOUR] = member.kind.value
            identifier = self.names[member.name]
            attributes |= {marks.of_member(k, identifier): v for k, v in own.items() if v.strip()}
        levels = enumerate(group.factors, first_level(group.model, len(members)))
        return element(
            "define-CCF-group",
            *_notes("", attributes),
            element("members", *map(self._reference, group.members)),
            element("distribution", *self._figure(members[0])),
            element("factors", *(element("factor", number(f), level=str(n)) for n, f in levels)),
            name=self.names[group.name],
            model=group.model.value,
        )

    def _figure(self, event: Event) -> list[Element]:
        figure = event_figure(event, self.event_model, self.mission_time)
        return [] if figure is None else [_deep_copy(figure)]

    def _kind(self, name: str) -> EventKind | None:
        return self.tree.events[name].kind if name in self.tree.events else None

    def _reference(self, name: str) -> Element:
        tag = {None: "gate", EventKind.HOUSE: "house-event"}.get(self._kind(name), "basic-event")
        return element(tag, name=self.names[name])

    def _name_mark(self, name: str) -> dict[str, str]:
        return {} if self.names[name] == name else {marks.NAME: name}


def _deep_copy(root: Element) -> Element:
    """Return a deep copy in which no element appears twice, as indenting requires."""
    return element(root.tag, *map(_deep_copy, root), **root.attrib)


def _valid_name(name: str) -> str:
    name = _NOT_IN_IDENTIFIER.sub("_", _ACCENTS.sub("", unicodedata.normalize("NFKD", name)))
    return name if name and not name[0].isdigit() else f"_{name}"


def _notes(label: str, attributes: dict[str, str]) -> Iterator[Element]:
    if label.strip():
        note = element("label")
        note.text = label
        yield note
    if attributes:
        each = (element("attribute", name=name, value=value) for name, value in attributes.items())
        yield element("attributes", *each)


def _has_equal_members(tree: FaultTree, group: CommonCauseGroup) -> bool:
    """Return whether all the group's members have one figure, as Open-PSA requires."""
    members = [tree.events[name] for name in group.members]
    figures = {member.figures for member in members}
    has_house = any(member.kind is EventKind.HOUSE for member in members)
    return len(figures) == 1 and members[0].is_quantified and not has_house


def _with_groups_expanded(
    tree: FaultTree, groups: dict[str, CommonCauseGroup], model: EventModel, mission_time: float
) -> FaultTree:
    """Return the tree with these groups expanded into gates and fixed probabilities."""
    expansion = expand(replace(tree, common_cause_groups=groups))
    events = dict(expansion.tree.events)
    for name, share in expansion.shares.items():
        totals = [tree.events[m].design_probability(model, mission_time) for m in share.members]
        known = [total for total in totals if total is not None]
        probability = share.fraction * max(known) if known == totals else None
        events[name] = Event(name, probability, description=events[name].description)
    kept = {name: group for name, group in tree.common_cause_groups.items() if name not in groups}
    return replace(expansion.tree, events=events, common_cause_groups=kept)


def _figure_warnings(tree: FaultTree, model: EventModel, mission_time: float) -> Iterator[str]:
    events = tree.events.values()
    if model is EventModel.LINEAR and any(e.rate is not None or e.weibull for e in events):
        yield (
            "Open-PSA has no linear event model, so each rate is written as the formula "
            "min(1, λT). Read back, a formula takes no field rate and has no clock; "
            "the tree table keeps rates."
        )
    if fixed := [e.name for e in events if e.expression and not is_writable(e.expression)]:
        yield (
            "These formulas are too long, or differ between tools, and are written as their "
            f"probability at {mission_time:g} h: {listed(fixed)}."
        )
    if tested := [e.name for e in events if _may_restart_badly(e)]:
        yield f"SCRAM counts fewer bad restarts in a periodic test, as in {listed(tested)}."
    if above := [e.name for e in events if (e.probability or 0) > 1]:
        yield f"Other tools will refuse these probabilities, which are above 1: {listed(above)}."
    if missing := [e.name for e in events if not e.is_quantified]:
        yield f"These events have no probability or rate: {listed(missing)}."


def _may_restart_badly(event: Event) -> bool:
    steps = event.expression.steps if event.expression else ()
    tests = (s for s in steps if s.operator == "periodic-test" and len(s.operands) == 11)
    return any(steps[test.operands[-2]].value for test in tests)


def _joined(tag: str, inputs: Sequence[Element]) -> Element:
    return element(tag, *inputs) if len(inputs) > 1 else inputs[0]


def _at_least(k: int, inputs: Sequence[Element]) -> Element:
    if 1 < k < len(inputs):
        return element("atleast", *inputs, min=str(k))
    return _joined("or" if k == 1 else "and", inputs)


def _xor(inputs: Sequence[Element]) -> Element:
    half = len(inputs) // 2
    return element("xor", _xor(inputs[:half]), _xor(inputs[half:])) if half else inputs[0]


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
        elif len(operands) == 1 and step.operator in _IDENTITY_ON_ONE_OPERAND:
            made.append(operands[0])
        elif len(operands) == 1 and step.operator in ("and", "or"):
            made.append(element(step.operator, *operands * 2))
        else:
            made.append(element(step.operator, *operands))
    return made[-1]
