"""Reads static fault trees in Galileo's text format."""

import re
from collections.abc import Iterator

from app.core.faulttree import reading_caveats as kinds
from app.core.faulttree.model import Event, GateKind
from app.core.formats.diagnostics import Diagnostics, quoted
from app.core.formats.numbers import read_number
from app.core.formats.tree_builder import Formula, FreeNames, NodeError, TreeBuilder
from app.core.formats.tree_lines import Line, warn_of

_TOP_LEVEL = re.compile(r"(?:^|;)[ \t]*toplevel(?:\s+[^\s;,\"]+|\s*\"[^\"\n]+\")\s*;", re.I | re.M)
_START = re.compile(r'\s*(?:toplevel\b|"[^"\n]+" +(?:and|or|\d+of\d+) +")', re.IGNORECASE)
_TOKEN = re.compile(
    r'(?P<comment>//.*|/\*(?s:.*?)(?:\*/|\Z))|"[^"\n]*"|(?:(?!//|/\*)[^\s;="])+|[;="]'
)
_VOTE = re.compile(r"([0-9]{1,9})of([0-9]{1,9})|vot([0-9]{1,9})")
_DYNAMIC = re.compile(r"(?:pand|por|seq|wsp|csp|hsp|spare|fdep|pdep|mutex|rdep)\b.*")
# Attributes of dynamic trees, each with the one value at which it changes nothing.
_NEUTRAL = {"cov": 1, "res": 0, "repl": 1, "repair": 0}
_ATTRIBUTES = ("lambda", "prob", "dorm", *_NEUTRAL)


def is_galileo(text: str) -> bool:
    return bool(_START.match(text) or _TOP_LEVEL.search(text))


def add_galileo(text: str, builder: TreeBuilder, diagnostics: Diagnostics) -> None:
    """Add the file's gates and events to the builder. Dynamic gates are refused."""
    tops: list[tuple[Line, str]] = []
    gates: set[str] = set()
    rated: list[str] = []
    for line, words in _statements(text, diagnostics):
        with line.checked():
            first, *rest = words
            if first.lower() == "toplevel":
                if len(rest) != 1:
                    raise NodeError("toplevel takes one name, and then a semicolon")
                tops.append((line, _name(rest[0])))
            elif first.lower() == "param":
                raise NodeError("parameters are not supported: give each event a number")
            elif rest and _DYNAMIC.fullmatch(rest[0].lower()):
                gates.add(_name(first))
                raise NodeError(
                    f"gate {_name(first)} is a {rest[0].lower()}, a dynamic gate: "
                    "only static trees can be analysed"
                )
            elif not rest or rest[1:2] == ["="]:
                event = _event(_name(first), rest)
                builder.add_event(event, line.place)
                rated += [] if event.rate is None else [event.name]
            else:
                gates.add(_name(first))
                builder.add_gate(_name(first), _formula(_name(first), *rest), line.place)
    for line, top in tops:
        with line.checked():
            if top in gates:
                builder.tree.declared_tops.append(top)
            elif top in builder.tree.events:
                # An analysis starts from a gate, so a lone event gets one above it.
                name = FreeNames({*gates, *builder.tree.events}).take(f"{top}-TOP")
                builder.add_gate(name, Formula(GateKind.OR, [top]), line.place)
                builder.tree.declared_tops.append(name)
            else:
                raise NodeError(f"the toplevel {top} is no gate or event of this file")
    message = "it states no unit or time, so these rates are per hour and act over the mission time"
    warn_of(diagnostics, kinds.TAKEN_AS, message, rated)


def _statements(text: str, diagnostics: Diagnostics) -> Iterator[tuple[Line, list[str]]]:
    """Yield each statement's first line and its words, without comments."""
    words: list[str] = []
    number, counted_to = 1, 0
    for token in _TOKEN.finditer(text):
        if not words:
            number += text.count("\n", counted_to, token.start())
            counted_to = token.start()
        if comment := token["comment"]:
            if comment.startswith("/*") and not comment[2:].endswith("*/"):
                diagnostics.refuse(f"line {number}: a comment opens with /* and never closes")
        elif token[0] != ";":
            words.append(token[0])
        elif words:
            yield Line(diagnostics, number, ""), words
            words = []
    if words:
        diagnostics.refuse(f"line {number}: no semicolon ends it; the file may be cut short")


def _name(word: str) -> str:
    name = word.strip('"').strip()
    if not name or word == "=":
        raise NodeError(f"{quoted(word)} stands where a name belongs; a semicolon may be missing")
    return name


def _formula(name: str, operator: str, *inputs: str) -> Formula:
    names = [_name(word) for word in inputs]
    if operator.lower() in (GateKind.AND, GateKind.OR):
        return Formula(GateKind(operator.lower()), [*names])
    vote = _VOTE.fullmatch(operator.lower())
    if not vote:
        raise NodeError(f"gate {name} is a {quoted(operator)}, and not one of: and, or, 2of3, vot2")
    if vote[2] and int(vote[2]) != len(names):
        raise NodeError(f"gate {name} is a {operator}, but its inputs number {len(names)}")
    return Formula(GateKind.ATLEAST, [*names], int(vote[1] or vote[3]))


def _event(name: str, words: list[str]) -> Event:
    if len(words) % 3 or any(sign != "=" for sign in words[1::3]):
        raise NodeError(f"event {name} needs pairs such as lambda=1e-6, and then a semicolon")
    figures: dict[str, float] = {}
    for key, written in zip(map(str.lower, words[::3]), words[2::3], strict=True):
        if key not in _ATTRIBUTES:
            raise NodeError(f"event {name} has {quoted(key)}: only lambda or prob can be used")
        if key in figures:
            raise NodeError(f"event {name} has {key} twice")
        figures[key] = read_number(written)
        if figures[key] != _NEUTRAL.get(key, figures[key]):
            raise NodeError(f"event {name} has {key}={written}, which a static tree cannot hold")
    # Dormancy acts only under a spare gate.
    return Event(name, figures.get("prob"), figures.get("lambda"))
