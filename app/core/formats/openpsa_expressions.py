"""Reads Open-PSA expressions and the parameters that they refer to, at any depth."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NoReturn

from app.core.caveats import CaveatKind
from app.core.editions import Edition
from app.core.faulttree import reading_caveats as kinds
from app.core.faulttree.expressions import CHOICES, MISSION_TIME, OPERATORS, STANDARD_HISTOGRAM
from app.core.formats.diagnostics import quoted
from app.core.formats.openpsa_elements import Definition, Names, name_of, truth_of, unsupported
from app.core.formats.openpsa_figures import constant_parameters
from app.core.formats.openpsa_terms import (
    HOURLY,
    LAWS,
    UNITS,
    Term,
    constant,
    mission_time,
    operation,
)
from app.core.formats.tree_builder import NodeError
from app.core.formats.xml_document import Element
from app.core.wording import counted

_PARAMETER = "define-parameter"
# The standard's, and XFTA's.
_MISSION_TIMES = (MISSION_TIME, "mission-time")
_LEAVES = ("float", "int", "bool", "parameter", *_MISSION_TIMES)
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)


@dataclass
class _Frame:
    """An element whose operands are being read."""

    element: Element
    owner: Definition
    unread: list[tuple[Element, Definition]]
    operands: list[Term] = field(default_factory=list)


class ExpressionReader:
    def __init__(self, parameters: Names, edition: Edition) -> None:
        self._parameters = parameters
        self._histogram = "histogram" if edition is Edition.RELEASE_0_1 else STANDARD_HISTOGRAM
        self.terms: dict[Definition, Term] = {}  # of the parameters that were used
        self.caveats: dict[tuple[Definition, CaveatKind, str], None] = {}  # an ordered set

    def read(self, root: Element, owner: Definition) -> Term:
        stack = [_Frame(owner.element, owner, [(root, owner)])]
        begun: set[Definition] = set()
        while stack[-1].unread or len(stack) > 1:
            frame = stack[-1]
            element, within = frame.unread.pop() if frame.unread else (None, frame.owner)
            try:
                if element is None:
                    stack.pop()
                    stack[-1].operands.append(self._finish(frame))
                elif element is within.element and within in self.terms:
                    frame.operands.append(self.terms[within])
                else:
                    if element is within.element:
                        if within in begun:
                            raise NodeError("it depends on itself")
                        begun.add(within)
                    stack.append(_Frame(element, within, self._operands(element, within)[::-1]))
            except NodeError as error:
                if within is owner:
                    raise
                raise NodeError(f"parameter {within.name} ({within.place}): {error}") from None
        return stack[0].operands[0]

    def _operands(self, element: Element, owner: Definition) -> list[tuple[Element, Definition]]:
        if element is owner.element:
            if len(owner.content) != 1:
                raise NodeError(f"it needs one expression, and has {len(owner.content)}")
            return [(owner.content[0], owner)]
        if element.tag in _LEAVES and element.children:
            raise unsupported(element.children[0], f" inside <{element.tag}>")
        if element.tag == "parameter":
            parameter = next(self._parameters.find(name_of(element), owner.scope), None)
            if parameter is None:
                raise NodeError(f"parameter {name_of(element)} is not defined")
            return [(parameter.element, parameter)]
        return [] if element.tag in _LEAVES else [(child, owner) for child in _arguments(element)]

    def _finish(self, frame: _Frame) -> Term:
        element, operands = frame.element, frame.operands
        unit = element.attributes.get("unit", "").strip()
        if unit and unit not in UNITS:
            raise NodeError(f"the unit {quoted(unit)} is not one of: {', '.join(UNITS)}")
        if element.tag in _MISSION_TIMES:
            return mission_time(unit or "hours")
        if element.tag in (_PARAMETER, "parameter"):
            term = operands[0]
        elif element.tag in _LEAVES:
            term = constant(float(truth_of(element)) if element.tag == "bool" else _number(element))
        else:
            is_histogram = element.tag == "histogram"
            term = operation(self._histogram if is_histogram else element.tag, operands)
            for kind, message in _caveats(term, operands):
                self.caveats[frame.owner, kind, message] = None
        if unit in HOURLY and unit != term.unit:
            if term.unit:
                raise NodeError(f"a figure in {term.unit} is said to be in {unit}")
            term = replace(term, unit=unit)
        if element.tag == _PARAMETER:
            self.terms[frame.owner] = term
        return term


def _caveats(term: Term, operands: list[Term]) -> Iterator[tuple[CaveatKind, str]]:
    """Yield each kind with words that the place will follow. `operands` are as written."""
    if term.operator not in LAWS and any(operand.needs_conversion for operand in operands):
        yield kinds.UNITS_IN_ARITHMETIC, "arithmetic took years or FIT as written, not as hours, in"
    is_test = term.operator == "periodic-test"
    if is_test and len(operands) == 11 and operands[-2].value != 0:
        yield (
            kinds.DIFFERS_FROM_SCRAM,
            "a bad restart may follow each test, as the standard has it, "
            "and not only each repair, as in SCRAM, in",
        )
    if any(operand.operator == "periodic-test" for operand in operands) or (
        is_test and constant_parameters(term) is None
    ):
        yield (
            kinds.TEST_IN_FORMULA,
            "a periodic test is part of a formula, and so is not taken at its worst, in",
        )
    if term.operator == STANDARD_HISTOGRAM:
        yield (
            kinds.DIFFERS_FROM_SCRAM,
            "a histogram is the mean of its bins' values, as the standard has it, "
            "and not of their ranges, as in SCRAM, in",
        )


def _arguments(element: Element) -> list[Element]:
    tag, children = element.tag, element.children
    if tag == "switch":
        return [*_pairs(children[:-1], "case"), *children[-1:]] or _refuse_count(element)
    if tag not in OPERATORS and tag not in CHOICES:
        raise unsupported(element)
    if tag == "histogram":
        if children and children[0].tag == "bin":
            raise NodeError("<histogram> needs its lowest bound before the first <bin>")
        children = [*children[:1], *_pairs(children[1:], "bin")]
    counts = [3] if tag == "ite" else OPERATORS[tag].operand_counts
    return children if len(children) in counts else _refuse_count(element)


def _refuse_count(element: Element) -> NoReturn:
    raise NodeError(f"<{element.tag}> cannot take {counted(len(element.children), 'argument')}")


def _pairs(elements: list[Element], tag: str) -> list[Element]:
    for element in elements:
        if element.tag != tag or len(element.children) != 2:
            raise NodeError(f"<{element.tag}> stands where a <{tag}> of two expressions belongs")
    return [child for element in elements for child in element.children]


def _number(element: Element) -> float:
    written = element.attributes.get("value", "").strip()
    if not _NUMBER.fullmatch(written) or not math.isfinite(float(written)):
        raise NodeError(f"{quoted(written)} is not a number such as 0.001 or 1e-3")
    return float(written)
