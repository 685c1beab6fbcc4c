"""A fleet at a glance, from the trees' summaries alone and in a fixed number of queries."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessments.doubt_schemas import Doubt
from app.assessments.doubts import Note
from app.assessments.service import TreeStatus, doubts_of, notes_of, statuses_of
from app.clock import today
from app.core.drawing.risk_chart import sparkline
from app.core.drawing.svg import Drawing
from app.core.risk.assessment_result import AircraftVerdict, Summary
from app.core.risk.profiles import Risk, Severity
from app.core.wording import counted, scientific
from app.hazards.lapsed import LapsedHazard, lapsed_hazards
from app.kit.lazy import cached_property
from app.models.conditions import FailureCondition
from app.models.fleets import Fleet
from app.models.trees import Tree
from app.profiles.schemas import ProfileOut
from app.studies.trends import trends_of
from app.studies.verdict import FleetVerdict, verdict_for
from app.trees.conditions import without_tree

_WORST_AIRCRAFT = 5
# From one refresh to the next, few of a fleet's trees have moved.
_sparkline = lru_cache(maxsize=1024)(sparkline)


@dataclass
class MatrixCell:
    name: str
    risk: Risk
    trees: list[str] = field(default_factory=list)
    cut_sets: int = 0
    # The trees that have aircraft here, and how many. An aircraft counts once for each tree.
    aircraft: list[str] = field(default_factory=list)
    aircraft_count: int = 0
    breach: bool = False
    stale: bool = False


def margin(summary: Summary | None, probability: float) -> float:
    """The objective ÷ the figure: 1 or less is a breach."""
    objective = summary.objective if summary else None
    return objective / probability if objective and probability else math.inf


@dataclass(frozen=True)
class Condition:
    fleet: Fleet
    status: TreeStatus
    # None while the worker has yet to store them.
    month_ends: list[float] | None

    @property
    def margin(self) -> float:
        """Return the margin to the tightest binding criterion."""
        return self.status.summary.margin if self.status.summary else math.inf

    @property
    def urgency(self) -> tuple[bool, bool, float]:
        alarmed = self.status.in_breach or self.status.unexplained_occurrences
        return self.status.problem is None, not alarmed, self.margin

    @property
    def trend(self) -> Drawing | None:
        if not (self.month_ends and (summary := self.status.summary)):
            return None
        first, now = scientific(self.month_ends[0]), scientific(summary.top.probability)
        label = f"From {first} to {now} over {counted(len(self.month_ends), 'month')}"
        return _sparkline((*self.month_ends, summary.top.probability), label)


@dataclass(frozen=True)
class WorstAircraft:
    status: TreeStatus
    verdict: AircraftVerdict
    margin: float


@dataclass(frozen=True)
class Dashboard:
    fleet: Fleet
    # Nearest to the objective first, after those that cannot be assessed.
    conditions: list[Condition]
    retired_trees: list[Tree]
    # The most severe first.
    without_tree: list[FailureCondition]
    lapsed_hazards: list[LapsedHazard]
    day: date

    @property
    def statuses(self) -> list[TreeStatus]:
        return [condition.status for condition in self.conditions]

    @cached_property
    def _assessed(self) -> list[tuple[TreeStatus, Summary]]:
        return [(status, status.summary) for status in self.statuses if status.summary]

    @cached_property
    def verdict(self) -> FleetVerdict:
        if reason := self.fleet.retired_because:
            return FleetVerdict("info", "Retired", f"This fleet is no longer assessed: {reason}")
        verdict = verdict_for(self.statuses, self.day, self.lapsed_hazards)
        return verdict.leaving_out(self.without_tree)

    @cached_property
    def doubts(self) -> list[Doubt]:
        return [] if self.fleet.retired_because else doubts_of(self.statuses)

    @cached_property
    def notes(self) -> list[Note]:
        return notes_of(self.statuses)

    @cached_property
    def signs(self) -> list[tuple[str, list[str]]]:
        """Return each early sign's message with its trees, the most widespread first."""
        trees = defaultdict(list)
        for status, summary in self._assessed:
            for message in dict.fromkeys(sign.message for sign in summary.signs):
                trees[message].append(status.tree.code)
        return sorted(trees.items(), key=lambda item: -len(item[1]))

    @property
    def events(self) -> dict[str, int]:
        """Over the assessed trees. An event counts once for each tree that holds it."""
        watches = [summary.watch for _, summary in self._assessed if summary.watch]
        return {
            "total": sum(watch.events for watch in watches),
            "selected": sum(watch.selected for watch in watches),
            "linked": sum(watch.linked for watch in watches),
        }

    @property
    def worst_aircraft(self) -> list[WorstAircraft]:
        """Each once, with the tree in which it has the least margin."""
        found = [
            WorstAircraft(status, verdict, margin(summary, verdict.probability))
            for status, summary in self._assessed
            for verdict in (summary.worst_aircraft, *summary.next_worst_aircraft)
            if verdict
        ]
        worst: dict[str, WorstAircraft] = {}
        for each in sorted(found, key=lambda each: each.margin):
            worst.setdefault(each.verdict.aircraft, each)
        return list(worst.values())[:_WORST_AIRCRAFT]

    def matrix(self, profile: ProfileOut) -> dict[str, MatrixCell]:
        cells = {
            level.cell(severity): MatrixCell(level.cell(severity), level.risk(severity))
            for level in profile.levels
            for severity in Severity
        }
        for status, summary in self._assessed:
            # A result under another profile may name a cell that this one lacks.
            for name in cells.keys() & summary.cells:
                cell = cells[name]
                cell.stale |= not status.up_to_date
                if name == summary.top.cell:
                    cell.trees.append(status.tree.code)
                    cell.breach |= summary.fleet_breach
                if aircraft := summary.aircraft_cells.get(name):
                    cell.aircraft.append(status.tree.code)
                    cell.aircraft_count += aircraft.aircraft
                    cell.breach |= aircraft.breaches > 0
                if count := summary.cut_set_cells.get(name):
                    cell.cut_sets += count.cut_sets
                    cell.breach |= count.breaches > 0
        return cells


def dashboards_of(session: Session, fleets: Sequence[Fleet]) -> list[Dashboard]:
    """The most urgent first."""
    by_id = {fleet.id: fleet for fleet in fleets}
    trees = session.scalars(select(Tree).where(Tree.fleet_id.in_(by_id)).order_by(Tree.code)).all()
    in_use = [tree for tree in trees if not tree.retired_because]
    trends = trends_of(session, [tree.id for tree in in_use])
    conditions = [
        Condition(by_id[status.tree.fleet_id], status, trends.get(status.tree.id))
        for status in statuses_of(session, in_use)
    ]
    conditions.sort(key=lambda condition: condition.urgency)
    uncovered = without_tree(session, by_id.keys())
    lapsed = lapsed_hazards(session, by_id.keys())
    dashboards = (
        Dashboard(
            fleet,
            [condition for condition in conditions if condition.fleet is fleet],
            [tree for tree in trees if tree.retired_because and tree.fleet_id == fleet.id],
            [each for each in uncovered if each.fleet_id == fleet.id],
            [each for each in lapsed if each.fleet_id == fleet.id],
            today(),
        )
        for fleet in fleets
    )
    return sorted(dashboards, key=lambda dashboard: dashboard.verdict.urgency)


def dashboard_of(session: Session, fleet: Fleet) -> Dashboard:
    return dashboards_of(session, [fleet])[0]
