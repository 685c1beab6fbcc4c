"""Figures and descriptions that a user gives to events after their tree was read."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from app.faulttree.model import Event, EventKind, FaultTree
from app.wording import counted, listed

# Some of probability, rate, exposure and description. None erases a figure.
Edit = Mapping[str, Any]
Edits = Mapping[str, Edit]

_FIGURES = ("probability", "rate")
# A spreadsheet keeps 15 digits.
_SAME = 1e-14


def effective(event: Event, wanted: Edit) -> Edit:
    """The part of `wanted` that changes the event."""
    edit = {field: new for field, new in wanted.items() if not _same(getattr(event, field), new)}
    if any(edit.get(figure) is not None for figure in _FIGURES):
        return dict.fromkeys(_FIGURES) | edit
    return edit


def edited(tree: FaultTree, edits: Edits) -> FaultTree:
    events = dict(tree.events)
    for name, edit in edits.items():
        if name in events and events[name].kind is not EventKind.HOUSE:
            events[name] = replace(events[name], **edit)
            if any(edit.get(figure) is not None for figure in _FIGURES):
                events[name] = replace(events[name], weibull=None, expression=None)
    return replace(tree, events=events)


def merged(earlier: Edits, later: Edits) -> Edits:
    return {name: {**earlier.get(name, {}), **later.get(name, {})} for name in {**earlier, **later}}


def carry_over(edits: Edits, tree: FaultTree) -> tuple[Edits, list[str]]:
    """The edits that fill gaps in a tree read anew, and notes on what became of each."""
    kept: dict[str, dict[str, Any]] = {}
    filled, overruled, gone = set(), [], []
    for name, edit in sorted(edits.items()):
        event = tree.events.get(name)
        if event is None or event.kind is EventKind.HOUSE:
            gone.append(name)
            continue
        for field, value in edit.items():
            if value in (None, ""):
                continue
            if _lacks(event, field):
                filled.add(name)
            elif not _same(getattr(event, field), value):
                overruled.append(f"the {field} of {name}")
                continue
            kept.setdefault(name, {})[field] = value
    notes = []
    if filled:
        notes.append(
            f"Values entered earlier were carried over to {counted(len(filled), 'event')}, "
            f"where the new files give none: {listed(sorted(filled))}."
        )
    if overruled:
        notes.append(f"The new files overrule what was entered earlier for {listed(overruled)}.")
    if gone:
        notes.append(f"Values entered earlier were dropped with their events: {listed(gone)}.")
    return kept, notes


def _lacks(event: Event, field: str) -> bool:
    return not event.is_quantified if field in _FIGURES else getattr(event, field) in (None, "")


def _same(old: object, new: object) -> bool:
    if isinstance(old, float | int) and isinstance(new, float | int):
        return math.isclose(old, new, rel_tol=_SAME)
    if isinstance(old, str) and isinstance(new, str):
        return old.split() == new.split()
    return old == new
