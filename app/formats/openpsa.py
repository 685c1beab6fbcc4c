"""The Open-PSA model exchange format: coherent fault trees with fixed probabilities."""

import math
import re
from collections.abc import Callable

from app.errors import InputError
from app.faulttree.model import Event, GateKind
from app.formats.findings import Findings, listed, quoted
from app.formats.tree_builder import Formula, NodeError, TreeBuilder
from app.formats.xml_document import Element, parse_xml

OPENPSA_MISSION_TIME = 8760.0

_CONNECTIVES = {kind.value: kind for kind in GateKind if kind is not GateKind.INHIBIT}
_REFERENCES = frozenset({"event", "gate", "basic-event"})
# No gate or event that is accepted can depend on these.
_SKIPPED = frozenset(
    {
        "attributes",
        "define-consequence",
        "define-consequence-group",
        "define-event-tree",
        "define-initiating-event",
        "define-initiating-event-group",
        "define-parameter",
        "define-rule",
    }
)
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)


class _ElementError(NodeError):
    def __init__(self, element: Element, message: str) -> None:
        super().__init__(message)
        self.line = element.line


def add_openpsa(text: str, builder: TreeBuilder, findings: Findings) -> None:
    root = parse_xml(findings.file_name, text)
    if root.tag != "opsa-mef":
        raise InputError(
            f"{findings.file_name} is not an Open-PSA model: it starts with <{root.tag}>, "
            "where <opsa-mef> is expected"
        )
    builder.tree.default_mission_time = OPENPSA_MISSION_TIME
    _ModelReader(builder, findings).read(root)


class _ModelReader:
    def __init__(self, builder: TreeBuilder, findings: Findings) -> None:
        self.builder = builder
        self.findings = findings
        self.skipped: dict[str, list[str]] = {}
        self.definitions: dict[str, Callable[[Element], None]] = {
            "define-gate": self._define_gate,
            "define-basic-event": self._define_event,
        }

    def read(self, root: Element) -> None:
        for child in self._content(root):
            is_container = child.tag in ("define-fault-tree", "model-data")
            for element in self._content(child) if is_container else [child]:
                self._define(element)
        for tag, places in self.skipped.items():
            self.findings.warn(f"skipped <{tag}>: {listed(places)}")

    def _define(self, element: Element) -> None:
        try:
            if element.tag not in self.definitions:
                raise _unsupported(element)
            if element.attributes.get("role", "public").strip() != "public":
                raise NodeError(f"{_name(element)} has a private role, which is not supported")
            self.definitions[element.tag](element)
        except NodeError as error:
            line = error.line if isinstance(error, _ElementError) else element.line
            self.findings.refuse(f"line {line}: {error}")

    def _define_gate(self, element: Element) -> None:
        name = _name(element)
        content = self._content(element)
        if len(content) != 1:
            raise NodeError(f"gate {name} needs one formula, and has {len(content)}")
        formula = _formula(content[0], name)
        formula.description = _label(element)
        self.builder.add_gate(name, formula, self._place(element))

    def _define_event(self, element: Element) -> None:
        name = _name(element)
        content = self._content(element)
        if len(content) > 1:
            raise NodeError(f"event {name} has {len(content)} probabilities")
        probability = _probability(content[0], name) if content else None
        event = Event(name, probability, description=_label(element))
        self.builder.add_event(event, self._place(element))

    def _content(self, element: Element) -> list[Element]:
        """The children that bear on the result."""
        content = []
        for child in element.children:
            if child.tag in _SKIPPED:
                name = child.attributes.get("name") or element.attributes.get("name", element.tag)
                self.skipped.setdefault(child.tag, []).append(f"{name} (line {child.line})")
            elif child.tag != "label":
                content.append(child)
        return content

    def _place(self, element: Element) -> str:
        return f"{self.findings.file_name}, line {element.line}"


def _formula(root: Element, gate: str) -> Formula:
    # A gate that only passes on one input is an OR of it.
    outer = Formula(GateKind.OR)
    pending = [(root, outer)]
    for element, parent in pending:
        if element.tag in _REFERENCES:
            if element.children:
                raise _unsupported(element.children[0], f" inside a reference of gate {gate}")
            parent.inputs.append(_name(element))
        elif element.tag in _CONNECTIVES:
            formula = Formula(_CONNECTIVES[element.tag])
            if formula.kind in (GateKind.ATLEAST, GateKind.CARDINALITY):
                formula.k = _count(element, "min")
            if formula.kind is GateKind.CARDINALITY:
                formula.at_most = _count(element, "max")
            parent.inputs.append(formula)
            pending += [(child, formula) for child in element.children]
        else:
            raise _unsupported(element, f" in gate {gate}")
    return outer.inputs[0] if isinstance(outer.inputs[0], Formula) else outer


def _count(element: Element, attribute: str) -> int | None:
    written = element.attributes.get(attribute, "").strip()
    return int(written) if re.fullmatch("[0-9]{1,9}", written) else None


def _probability(element: Element, event: str) -> float:
    if element.tag not in ("float", "int"):
        raise _unsupported(element, f" in event {event}")
    written = element.attributes.get("value", "").strip()
    if not _NUMBER.fullmatch(written) or not 0 <= float(written) < math.inf:
        raise _ElementError(
            element, f"event {event} has the probability {quoted(written)}: give one from 0 to 1"
        )
    return float(written)


def _name(element: Element) -> str:
    name = element.attributes.get("name", "").strip()
    if not name:
        raise _ElementError(element, f"<{element.tag}> has no name")
    return name


def _label(element: Element) -> str:
    labels = ("".join(child.text) for child in element.children if child.tag == "label")
    return " ".join(" ".join(labels).split())


def _unsupported(element: Element, where: str = "") -> _ElementError:
    name = element.attributes.get("name") or element.attributes.get("href")
    what = f"<{element.tag}> {name}" if name else f"<{element.tag}>"
    return _ElementError(element, f"{what}{where} is not supported")
