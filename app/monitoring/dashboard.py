"""A fleet at a glance: one verdict, and its trees placed in the risk matrix."""

from dataclasses import dataclass, field
from typing import Literal

from sqlalchemy.orm import Session

from app.fleets.models import Fleet
from app.monitoring.profiles.schemas import ProfileOut
from app.monitoring.profiles.service import get_profile
from app.monitoring.schemas import Freshness
from app.monitoring.service import TreeStatus, statuses_of
from app.risk.assessment_result import Sign
from app.risk.profiles import Risk, Severity
from app.trees.service import all_trees
from app.wording import counted, listed


@dataclass
class MatrixCell:
    name: str
    risk: Risk
    trees: list[str] = field(default_factory=list)
    cut_sets: int = 0
    # The trees whose worst aircraft is here, when their fleet figure is not.
    aircraft: list[str] = field(default_factory=list)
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
            worst = summary.worst_aircraft or summary.top
            for name in cells.keys() & {summary.top.cell, worst.cell, *summary.cut_set_cells}:
                cell = cells[name]
                cell.stale |= not status.up_to_date
                if name == summary.top.cell:
                    cell.trees.append(status.tree.code)
                    cell.breach |= summary.top.breach
                if name == worst.cell:
                    cell.breach |= worst.breach
                    cell.aircraft += [status.tree.code] if name != summary.top.cell else []
                if count := summary.cut_set_cells.get(name):
                    cell.cut_sets += count.cut_sets
                    cell.breach |= count.breaches > 0
        return cells

    @property
    def warning_count(self) -> int:
        return sum(len(status.summary.warnings) for status in self.statuses if status.summary)

    @property
    def signs(self) -> list[tuple[str, Sign]]:
        return [(s.tree.code, sign) for s in self.statuses if s.summary for sign in s.summary.signs]

    @property
    def verdict(self) -> tuple[Literal["danger", "warning", "success", "info"], str]:
        """Good news is given only when every tree is assessed and current."""
        if not self.statuses:
            return "info", "Nothing is monitored yet: this fleet has no fault tree."
        breached = [status.tree.code for status in self.statuses if status.in_breach]
        blocked = [s.tree.code for s in self.statuses if s.freshness is Freshness.BLOCKED]
        waiting = [s.tree.code for s in self.statuses if not s.up_to_date and not s.problem]
        due = sorted(
            (s.summary.act_by, s.tree.code) for s in self.statuses if s.summary and s.summary.act_by
        )
        sentences = [
            template.format(listed(codes))
            for template, codes in (
                ("In breach of the safety objective: {}.", breached),
                ("A breach is forecast: {}.", [f"{code} on {day}" for day, code in due]),
                ("Cannot be assessed: {}.", blocked),
                ("Recalculating: {}.", waiting),
            )
            if codes
        ]
        if sentences:
            return "danger" if breached else "warning", " ".join(sentences)
        counts = ((len(self.signs), "early sign"), (self.warning_count, "data warning"))
        doubts = " and ".join(counted(count, noun) for count, noun in counts if count)
        caveat = f", with {doubts}" if doubts else ""
        return "success", f"No failure condition is in breach of its objective{caveat}."


def _urgency(status: TreeStatus) -> tuple[bool, float]:
    summary = status.summary
    if summary is None or summary.objective is None:
        return status.problem is None, 0
    worst = summary.worst_aircraft or summary.top
    return status.problem is None, -worst.probability / summary.objective


def dashboard_of(session: Session, fleet: Fleet) -> Dashboard:
    statuses = sorted(statuses_of(session, all_trees(session, fleet)), key=_urgency)
    return Dashboard(fleet, get_profile(session, fleet.risk_profile), statuses)
