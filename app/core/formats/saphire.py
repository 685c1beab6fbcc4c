"""Reads SAPHIRE's MAR-D flat files: tree logic, event data (.BEI) and descriptions.

Descriptions come from .BED, .GTD and .FTD files. Each kind of file is recognised by its content.
"""

import csv
import math
import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import mode
from typing import NamedTuple

from app.core.caveats import CaveatKind
from app.core.faulttree import reading_caveats as kinds
from app.core.faulttree.event_model import EventModel
from app.core.faulttree.model import Clock, Event, EventKind, FigureKind, GateKind, UnderlyingRate
from app.core.faulttree.unavailability import repairable
from app.core.formats.diagnostics import Diagnostics, quoted
from app.core.formats.numbers import read_number
from app.core.formats.tree_builder import Constant, Formula, NodeError, TreeBuilder
from app.core.formats.tree_lines import FREQUENCIES, Line, lines_of, warn_of
from app.core.wording import counted

_START = re.compile(r"\s*(?:\*.*\n\s*)*+(?!sep=|\*)[^\n,;=]+(?:,[^\n,;=]+){0,2}=[ \t]*\n")
_KINDS = {"AND": GateKind.AND, "OR": GateKind.OR, "NAND": GateKind.NAND, "NOR": GateKind.NOR}
_TYPE = re.compile(r"N?AND|N?OR|TRAN|CONT|([0-9]{1,9})/([0-9]{1,9})", re.IGNORECASE)
_CONSTANTS = {"<TRUE>": True, "<FALSE>": False}

_DATA_HEADER = re.compile(r"^\*[ \t]*Name[ \t]*,[ \t]*FdT", re.IGNORECASE | re.MULTILINE)
_DESCRIPTION_HEADER = re.compile(r"^\*[ \t]*Name[ \t]*,[ \t]*Desc", re.IGNORECASE | re.MULTILINE)
_ANY_HEADER = re.compile(r"^\*[ \t]*Name[ \t]*,", re.IGNORECASE | re.MULTILINE)
_MIN_CELLS = 9  # up to the mission time; older versions end there
_PRINTED_DIGITS = 5e-3  # figures are written with four digits
# By the letter in the column Freq.
_HOURS_IN_UNIT = {"H": 1.0, "D": 24.0, "W": 168.0, "M": 730.0, "Y": 8760.0}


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


class _Cells(NamedTuple):
    name: str
    type: str
    correlation_class: str
    distribution: str
    uncertainty: str
    probability: str
    rate: str
    tau: str
    mission: str
    initiator: str = ""
    process_flag: str = ""
    second_uncertainty: str = ""
    calculated: str = ""
    frequency: str = ""
    analysis: str = ""


@dataclass(frozen=True)
class _Row:
    line: Line
    cells: _Cells


class EventData:
    def __init__(self) -> None:
        self._rows: dict[str, _Row] = {}
        self._notes: dict[tuple[Diagnostics, CaveatKind, str], list[str]] = {}

    @property
    def names(self) -> list[str]:
        return list(self._rows)

    def read(self, lines: Sequence[Line]) -> None:
        table = [(line, _split(line)) for line in lines]
        width = max(_MIN_CELLS, mode(len(cells) for _, cells in table)) if table else 0
        for line, cells in table:
            with line.checked():
                if len(cells) != width:
                    raise NodeError(f"it has {counted(len(cells), 'cell')}, where {width} belong")
                if not cells[0]:
                    raise NodeError("the event has no name")
                row = _Row(line, _Cells(*cells[: len(_Cells._fields)]))
                if row.cells.analysis.upper() not in ("", "RANDOM"):
                    self._note(
                        row, kinds.SKIPPED, "skipped the rows for analysis types other than RANDOM"
                    )
                elif (first := self._rows.setdefault(cells[0], row)).cells != row.cells:
                    raise NodeError(f"{cells[0]} has other data in {first.line.place}")

    def add_to(
        self,
        builder: TreeBuilder,
        descriptions: Mapping[str, str],
        gates: Container[str],
        inputs: Container[str],
    ) -> None:
        for name, row in self._rows.items():
            with row.line.checked():
                if name in inputs and row.cells.process_flag:
                    self._note(row, kinds.SKIPPED, "process flags are not applied")
                # SAPHIRE keeps a stand-in event for every tree, and some events of its own.
                if name in gates or (name.startswith("<") and name not in inputs):
                    continue
                if row.cells.type.upper() == "I" and name in inputs:
                    raise NodeError(f"{name} has type I, ignore: take it out of its gates")
                event = _with_underlying_rate(self._event(row), row.cells)
                event = replace(event, description=descriptions.get(name, ""))
                builder.add_event(event, row.line.place)
                if name in inputs:
                    self._note_caveats(row, event)
        for (diagnostics, kind, message), names in self._notes.items():
            warn_of(diagnostics, kind, message, names)

    def _event(self, row: _Row) -> Event:
        cells = row.cells
        if cells.type.upper() in ("T", "F"):
            return Event(cells.name, float(cells.type.upper() == "T"), kind=EventKind.HOUSE)
        if event := _by_formula(cells):
            return event
        if not cells.calculated:
            self._note(
                row,
                kinds.UNQUANTIFIED,
                "with no Calc. Prob for their type, these have no probability",
            )
            return Event(cells.name)
        if not _is_frequency(cells):
            self._note(
                row, kinds.TAKEN_AS, f"took the Calc. Prob column for events of type {cells.type}"
            )
        return Event(cells.name, read_number(cells.calculated))

    def _note_caveats(self, row: _Row, event: Event) -> None:
        cells = row.cells
        if _is_frequency(cells):
            self._note(row, kinds.FREQUENCY, FREQUENCIES)
        if cells.distribution:
            self._note(row, kinds.SKIPPED, "skipped the uncertainty distributions")
        ours = event.design_probability(EventModel.EXPONENTIAL, 1)
        if cells.calculated and ours is not None and event.kind is not EventKind.HOUSE:
            theirs = read_number(cells.calculated)
            if not math.isclose(ours, theirs, rel_tol=_PRINTED_DIGITS):
                kind, side = (
                    (kinds.BELOW_CALCULATED, "lower")
                    if ours < theirs
                    else (kinds.TAKEN_AS, "higher")
                )
                self._note(
                    row,
                    kind,
                    f"these figures are used, but are {side} and differ from their Calc. Prob",
                )

    def _note(self, row: _Row, kind: CaveatKind, message: str) -> None:
        self._notes.setdefault((row.line.diagnostics, kind, message), []).append(row.cells.name)


def is_saphire(text: str) -> bool:
    return bool(_START.match(text))


def add_saphire(files: Sequence[tuple[str, Diagnostics]], builder: TreeBuilder) -> None:
    """Add the files to the builder together, since logic, data and descriptions are separate."""
    trees: list[_Tree] = []
    data = EventData()
    descriptions: dict[str, str] = {}
    for text, diagnostics in files:
        lines = [line for line in lines_of(text, diagnostics) if line.text.strip() != "^EOS"]
        rows = [line for line in lines if not _is_heading(line)]
        if rows and "," in lines[0].text and any(_is_gate(row.text.split()) for row in rows[:20]):
            trees += _trees(lines)
            if not text.rstrip().endswith("^EOS"):
                diagnostics.warn(
                    "it does not end with ^EOS: check that it is not cut short",
                    kind=kinds.CUT_SHORT,
                    subjects=[diagnostics.file_name],
                )
        elif holds_event_data(text, rows):
            data.read(rows)
        elif found := descriptions_in(text, rows):
            descriptions = found | descriptions
        else:
            diagnostics.warn(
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
        trees[0].line.diagnostics.warn(
            "no event data came with it: add the .BEI file", kind=kinds.UNQUANTIFIED
        )


def holds_event_data(text: str, rows: Sequence[Line]) -> bool:
    if _ANY_HEADER.search(text):
        return bool(_DATA_HEADER.search(text))
    cells = _split(rows[0]) if rows else []
    return len(cells) >= _MIN_CELLS and len(cells[1]) == 1


def descriptions_in(text: str, rows: Sequence[Line]) -> dict[str, str]:
    if not rows or (_ANY_HEADER.search(text) and not _DESCRIPTION_HEADER.search(text)):
        return {}
    table = [cells for row in rows if len(cells := _split(row, strip=False)) > 1]
    # A description may hold commas with no quotation marks, so count its end from the right.
    after = min(map(len, table), default=2) - 2
    return {cells[0].strip(): ",".join(cells[1 : len(cells) - after]).strip() for cells in table}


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


def _split(row: Line, strip: bool = True) -> list[str]:
    cells = row.text.split(",")
    if '"' in row.text and row.text.count('"') % 2 == 0:
        cells = next(csv.reader([row.text], skipinitialspace=True))
    return [cell.strip() for cell in cells] if strip else cells


def _with_underlying_rate(event: Event, cells: _Cells) -> Event:
    """Return the event with the rate behind its figure, for the types that have one."""
    if event.probability is None or event.kind is EventKind.HOUSE:
        return event
    if _is_frequency(cells):
        hours = _HOURS_IN_UNIT.get(cells.frequency.upper())
        frequency = UnderlyingRate(FigureKind.FREQUENCY, hours and event.probability / hours)
        clock = Clock.CALENDAR if hours and hours > 1 else None
        return replace(event, underlying=frequency, rate_clock=clock)
    if cells.type in ("5", "6", "7"):
        rate, tau = (read_number(figure or "0") for figure in (cells.rate, cells.tau))
        if rate and tau and cells.type == "5":
            return replace(event, underlying=UnderlyingRate(FigureKind.REPAIRED, rate))
        if rate and tau:
            return replace(event, underlying=UnderlyingRate(FigureKind.TESTED, rate, tau))
    return event


def _is_frequency(cells: _Cells) -> bool:
    return cells.type.upper() == "N" or cells.initiator.upper() == "I"


def _by_formula(cells: _Cells) -> Event | None:
    """Return the event for calculation type 1, 3, 5 or 7, worked out from its parameters.

    Return None for another type, and for a time of 0, which stands for a project's own default.
    """
    if cells.type == "1":
        return Event(cells.name, read_number(cells.probability))
    if cells.type not in ("3", "5", "7"):
        return None
    rate = read_number(cells.rate)
    tau, mission = (read_number(time or "0") for time in (cells.tau, cells.mission))
    if cells.type == "3" and mission:
        return Event(cells.name, rate=rate, exposure=mission)
    if cells.type == "5" and tau and mission:
        return Event(cells.name, repairable(0, rate, 1 / tau, mission))
    if cells.type == "7" and tau:
        return Event(cells.name, _mean_between_tests(rate * tau))
    return None


def _mean_between_tests(x: float) -> float:
    """Return 1 + (exp(−x) − 1) ÷ x for x = λτ, by its series where that would cancel."""
    return x / 2 - x**2 / 6 + x**3 / 24 if x < 1e-4 else 1 + math.expm1(-x) / x
