"""Is anything wrong, and by when must we act? One line, however many trees there are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from app.conditions.models import FailureCondition
from app.monitoring.service import TreeStatus
from app.wording import counted, listed

Tone = Literal["danger", "warning", "info", "success"]
_WORST_FIRST = ("danger", "warning", "info", "success")
_NAMED = 3


@dataclass(frozen=True)
class FleetVerdict:
    tone: Tone
    headline: str
    text: str
    act_by: date | None = None

    @property
    def urgency(self) -> tuple[int, date]:
        return _WORST_FIRST.index(self.tone), self.act_by or date.max

    def leaving_out(self, without_tree: Sequence[FailureCondition]) -> "FleetVerdict":
        """Never green while a catastrophic or hazardous condition has no tree."""
        if not without_tree:
            return self
        grave = sum(condition.severity.is_grave for condition in without_tree)
        text = f"{self.text} This leaves out {counted(len(without_tree), 'condition')} with no tree"
        text += f", {grave:,} of them catastrophic or hazardous." if grave else "."
        if grave and self.tone == "success":
            return FleetVerdict("warning", "Not all covered", text)
        return replace(self, text=text)


def verdict_on(statuses: Sequence[TreeStatus], doubts: dict[str, int], today: date) -> FleetVerdict:
    """Green only when every tree is assessed, current and fed from service.

    `statuses` come worst first. `doubts` are counts by noun, which good news must mention.
    """
    if not statuses:
        text = "Nothing is monitored yet: this fleet has no fault tree."
        return FleetVerdict("info", "Not monitored", text)
    assessed = [(s.tree.code, s.summary) for s in statuses if s.summary]
    breached = [code for code, summary in assessed if summary.in_breach]
    due = sorted((summary.act_by, code) for code, summary in assessed if summary.act_by)
    gaps = _gaps(statuses)
    sentences = [f"In breach of the safety objective: {listed(breached, _NAMED)}."] * bool(breached)
    if due:
        sentences.append(f"A breach is forecast: {listed((f'{c} on {d}' for d, c in due), 1)}.")
    gap_sentences = [f"{text}: {listed(codes, _NAMED)}." for _, text, codes in gaps]
    text, act_by = " ".join(sentences + gap_sentences), due[0][0] if due else None
    if breached or (act_by and act_by <= today):
        return FleetVerdict("danger", "Act now", text, today)
    if act_by:
        return FleetVerdict("warning", f"Act by {act_by}", text, act_by)
    all_clear = "No failure condition is in breach of its objective"
    if gaps:
        current = all(status.up_to_date for status in statuses)
        return FleetVerdict("warning", gaps[0][0], f"{all_clear}. {text}" if current else text)
    caveat = " and ".join(counted(count, noun) for noun, count in doubts.items() if count)
    text = f"{all_clear}, with {caveat}." if caveat else f"{all_clear}."
    return FleetVerdict("success", "No action due", text)


def _gaps(statuses: Sequence[TreeStatus]) -> list[tuple[str, str, list[str]]]:
    """Why the figures cannot be relied on: a headline, a sentence's opening, and the trees."""
    watched = [(s.tree.code, s.summary.watch) for s in statuses if s.summary and s.summary.watch]
    blocked = [s.tree.code for s in statuses if s.problem]
    waiting = [s.tree.code for s in statuses if not s.up_to_date and not s.problem]
    unfed = [code for code, watch in watched if not watch.fed]
    behind = [code for code, watch in watched if watch.fed and watch.stale_hours]
    gaps = [
        ("Not assessed", "Cannot be assessed", blocked),
        ("Recalculating", "Recalculating", waiting),
        ("Not monitored", "No service data reaches", unfed),
        ("Hours overdue", "The hours are out of date for", behind),
    ]
    return [gap for gap in gaps if gap[2]]
