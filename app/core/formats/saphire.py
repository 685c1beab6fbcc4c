"""SAPHIRE's MAR-D flat files: which is which, and the logic of the trees."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, field

from app.core.faulttree import reading_caveats as kinds
from app.core.faulttree.model import Event, GateKind
from app.core.formats.diagnostics import Diagnostics, quoted
from app.core.formats.saphire_events import EventData, descriptions_in, holds_event_data
from app.core.formats.tree_builder import Constant, Formula, NodeError, TreeBuilder
from app.core.formats.tree_lines import Line, lines_of

_START = re.compile(r"\s*(?:\*.*\n\s*)*+(?!sep=|\*)[^\n,;=]+(?:,[^\n,;=]+){0,2}=[ \t]*\n")
_KINDS = {"AND": GateKind.AND, "OR": GateKind.OR, "NAND": GateKind.NAND, "NOR": GateKind.NOR}
_TYPE = re.compile(r"N?AND|N?OR|TRAN|CONT|([0-9]{1,9})/([0-9]{1,9})", re.IGNORECASE)
_CONSTANTS = {"<TRUE>": True, "<FALSE>": False}


@dataclass
class _Gate:
    line: Line
    name: str
    type: str
    inputs: list[str]


@dataclass
class _Tree:
    line: Line
    name: str
    lines: list[Line] = field(default_factory=list)


def is_saphire(text: str) -> bool:
    return bool(_START.match(text))


def add_saphire(files: Sequence[tuple[str, Diagnostics]], builder: TreeBuilder) -> None:
    """All the files at once: logic, event data and descriptions each have their own."""
    trees: list[_Tree] = []
    data = EventData()
    descriptions: dict[str, str] = {}
    for text, findings in files:
        lines = [line for line in lines_of(text, findings) if line.text.strip() != "^EOS"]
        rows = [line for line in lines if not _is_heading(line)]
        if rows and "," in lines[0].text and any(_is_gate(row.text.split()) for row in rows[:20]):
            trees += _trees(lines)
            if not text.rstrip().endswith("^EOS"):
                findings.warn(
                    "it does not end with ^EOS: check that it is not cut short",
                    kind=kinds.CUT_SHORT,
                    subjects=[findings.file_name],
                )
        elif holds_event_data(text, rows):
            data.read(rows)
        elif found := descriptions_in(text, rows):
            descriptions = found | descriptions
        else:
            findings.warn(
                "skipped, as it holds no fault tree logic, event data or descriptions",
                kind=kinds.SKIPPED,
            )
    logic = _Logic(builder, descriptions)
    statements = (line.text.split() for tree in trees for line in tree.lines)
    known = {*data.names, *(words[0] for words in statements if _is_gate(words))}
    for tree in trees:
        logic.add_tree(tree, _gates(tree.lines, known))
    data.add_to(builder, descriptions, logic.gates, logic.inputs)
    if trees and not data.names:
        trees[0].line.findings.warn(
            "no event data came with it: add the .BEI file", kind=kinds.UNQUANTIFIED
        )


def _is_heading(line: Line) -> bool:
    return line.text.endswith("=") and line.text.count(",") <= 2


def _is_gate(words: Sequence[str]) -> bool:
    return len(words) > 1 and bool(_TYPE.fullmatch(words[1]))


def _trees(lines: Sequence[Line]) -> list[_Tree]:
    trees: list[_Tree] = []
    for line in lines:
        if _is_heading(line) or not trees:
            trees.append(_Tree(line, line.text.removesuffix("=").partition(",")[2].strip()))
        else:
            trees[-1].lines.append(line)
    return trees


def _gates(lines: Sequence[Line], known: Container[str]) -> list[_Gate]:
    gates: list[_Gate] = []
    latest: dict[str, _Gate] = {}
    for line in lines:
        words = line.text.split()
        with line.checked():
            if _is_gate(words) and words[1].upper() != "CONT":
                gates.append(_Gate(line, words[0], words[1].upper(), words[2:]))
                latest[words[0]] = gates[-1]
            elif gates and _is_gate(words):
                latest.get(words[0], gates[-1]).inputs += words[2:]
            elif gates and words[0].upper() == "CONT":
                gates[-1].inputs += words[1:]
            # Unless it is indented or all its names are known, it may be a misspelt gate.
            elif gates and (line.text[0].isspace() or all(w.lstrip("/") in known for w in words)):
                gates[-1].inputs += words
            else:
                raise NodeError(
                    f"{quoted(' '.join(words))} is no gate of type AND, OR, N/M, NAND, NOR or "
                    "TRAN; a line that continues a gate must be indented"
                )
    return gates


class _Logic:
    def __init__(self, builder: TreeBuilder, descriptions: dict[str, str]) -> None:
        self.builder, self.descriptions = builder, descriptions
        self.gates: dict[str, _Gate] = {}
        self.inputs: set[str] = set()

    def add_tree(self, tree: _Tree, gates: list[_Gate]) -> None:
        for gate in gates:
            with gate.line.checked():
                self._add_gate(gate)
        with tree.line.checked():
            if not tree.name or not gates:
                raise NodeError("a tree needs a heading, PROJECT, TREE =, and then its gates")
            if tree.name not in {gate.name for gate in gates}:
                # A transfer names a tree, whose top gate may have another name.
                used = {name.removeprefix("/") for gate in gates for name in gate.inputs}
                tops = list(dict.fromkeys(gate.name for gate in gates if gate.name not in used))
                if len(tops) != 1:
                    raise NodeError(f"tree {tree.name} needs one top gate, and has {len(tops)}")
                self._add_gate(_Gate(tree.line, tree.name, "OR", tops))
            self.builder.tree.declared_tops.append(tree.name)

    def _add_gate(self, gate: _Gate) -> None:
        if gate.type == "TRAN":
            if gate.inputs:
                raise NodeError(f"transfer {gate.name} takes no inputs")
            self.builder.add_transfer(gate.name, gate.line.place)
            return
        first = self.gates.setdefault(gate.name, gate)
        # Each tree that shares a gate writes it out again.
        if first is gate or (first.type, sorted(first.inputs)) != (gate.type, sorted(gate.inputs)):
            self.builder.add_gate(gate.name, self._formula(gate), gate.line.place)

    def _formula(self, gate: _Gate) -> Formula:
        formula = Formula(
            _KINDS.get(gate.type, GateKind.ATLEAST),
            [self._input(written) for written in gate.inputs],
            description=self.descriptions.get(gate.name, ""),
        )
        if formula.kind is GateKind.ATLEAST:
            formula.k, count = map(int, gate.type.split("/"))
            if count != len(gate.inputs):
                raise NodeError(
                    f"gate {gate.name} is a {gate.type}, but its inputs number {len(gate.inputs)}"
                )
        return formula

    def _input(self, written: str) -> str | Formula | Constant:
        name = written.removeprefix("/")
        if name in _CONSTANTS:
            return Constant(_CONSTANTS[name] == (name == written))
        if name in ("", "<PASS>"):
            raise NodeError(f"the input {written} is not supported: take it out of the gate")
        self.inputs.add(name)
        self.builder.add_leaf(Event(name, description=self.descriptions.get(name, "")))
        return name if name == written else self.builder.negation(name)
