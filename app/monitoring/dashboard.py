"""A fleet at a glance: one verdict, and its trees placed in the risk matrix."""

from dataclasses import dataclass, field
from typing import Literal

from sqlalchemy.orm import Session

from app.fleets.models import Fleet
from app.monitoring.profiles.schemas import ProfileOut
from app.monitoring.profiles.service import get_profile
from app.monitoring.schemas import Freshness
from app.monitoring.service import TreeStatus, statuses_of
from app.risk.profiles import Risk, Severity
from app.trees.service import all_trees
from app.wording import counted, listed


@dataclass
class MatrixCell:
    name: str
    risk: Risk
    trees: list[str] = field(default_factory=list)
    cut_sets: int = 0
    breach: bool = False
    stale: bool = False


@dataclass(frozen=True)
class Dashboard:
    fleet: Fleet
    profile: ProfileOut
    statuses: list[TreeStatus]

    @property
    def matrix(self) -> dict[str, MatrixCell]:
        cells = {
            level.cell(severity): MatrixCell(level.cell(severity), level.risk(severity))
            for level in self.profile.levels
            for severity in Severity
        }
        for status in self.statuses:
            if (summary := status.summary) is None:
                continue
            # A result under another profile may name a cell that this one lacks.
            for name in cells.keys() & {summary.top.cell, *summary.cut_set_cells}:
                cell = cells[name]
                cell.stale |= not status.up_to_date
                if name == summary.top.cell:
                    cell.trees.append(status.tree.code)
                    cell.breach |= summary.top.breach
                if count := summary.cut_set_cells.get(name):
                    cell.cut_sets += count.cut_sets
                    cell.breach |= count.breaches > 0
        return cells

    @property
    def warning_count(self) -> int:
        return sum(len(status.summary.warnings) for status in self.statuses if status.summary)

    @property
    def verdict(self) -> tuple[Literal["danger", "warning", "success", "info"], str]:
        """Good news is given only when every tree is assessed and current."""
        if not self.statuses:
            return "info", "Nothing is monitored yet: this fleet has no fault tree."
        breached = [status.tree.code for status in self.statuses if status.in_breach]
        blocked = [s.tree.code for s in self.statuses if s.freshness is Freshness.BLOCKED]
        waiting = [s.tree.code for s in self.statuses if not s.up_to_date and not s.problem]
        sentences = [
            template.format(listed(codes))
            for template, codes in (
                ("In breach of the safety objective: {}.", breached),
                ("Cannot be assessed: {}.", blocked),
                ("Recalculating: {}.", waiting),
            )
            if codes
        ]
        if sentences:
            return "danger" if breached else "warning", " ".join(sentences)
        caveat = (
            f", with {counted(self.warning_count, 'data warning')}" if self.warning_count else ""
        )
        return "success", f"No failure condition is in breach of its objective{caveat}."


def _urgency(status: TreeStatus) -> tuple[bool, float]:
    summary = status.summary
    nearness = summary.top.probability / summary.objective if summary and summary.objective else 0
    return status.problem is None, -nearness


def dashboard_of(session: Session, fleet: Fleet) -> Dashboard:
    statuses = sorted(statuses_of(session, all_trees(session, fleet)), key=_urgency)
    return Dashboard(fleet, get_profile(session, fleet.risk_profile), statuses)
