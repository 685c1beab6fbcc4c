"""The periodic monitoring report of a fleet."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy.orm import Session

from app.conditions.schemas import ConditionOut
from app.conditions.service import conditions_of
from app.fleets.models import Fleet
from app.hazards.listing import hazards_of
from app.monitoring.dashboard import dashboard_of
from app.monitoring.profiles.service import get_profile
from app.reports import plan_sections, risk_sections
from app.reports.change_section import changes
from app.reports.component_section import components
from app.reports.document import Cell, Document, Notice, Paragraph, Section, facts, table
from app.reports.hazard_section import hazards
from app.reports.periods import Period
from app.reports.reported import ReportedTree, assessed, caveats, reported_trees
from app.wording import counted, listed, moment


def fleet_report(session: Session, fleet: Fleet, period: Period, now: datetime) -> Document:
    dashboard, profile = dashboard_of(session, fleet), get_profile(session, fleet.risk_profile)
    trees = reported_trees(session, fleet, [status.tree for status in dashboard.statuses])
    uncovered = [c for c in conditions_of(session, fleet) if c.tree is None or c.tree_retired]
    verdict, logged = dashboard.verdict, hazards_of(session, fleet)
    still_open, unaccepted = sum(h.is_open for h in logged), sum(h.unaccepted for h in logged)
    doubts = counted(len(dashboard.warnings), "data warning")
    summary = facts(
        ("Period", str(period)),
        ("Figures as of", moment(now)),
        ("Risk profile", f"{profile.name}, {profile.basis.label}"),
        ("Trees", _tally(trees)),
        ("Breaches", _breaches(trees)),
        ("Open hazards", f"{still_open:,}, with {unaccepted:,} not accepted" if still_open else 0),
        ("Conditions without a tree", len(uncovered)),
        ("Plans not approved", sum(not (tree.plan and tree.plan.approved_by) for tree in trees)),
        ("To be read with", f"{doubts} and {counted(len(dashboard.signs), 'early sign')}"),
        note="The period applies to “Changes in the period”. All else is as it stood when the "
        "report was made.",
    )
    standings = [risk_sections.standings(trees)]
    if retired := [tree.code for tree in dashboard.retired_trees]:
        standings.append(Paragraph(f"Retired, and left out: {listed(retired, 20)}."))
    return Document(
        title="Fleet monitoring report",
        subject=fleet.code if fleet.name == fleet.code else f"{fleet.code}: {fleet.name}",
        file_stem=f"{fleet.code}-report-{period.start}-to-{period.end}",
        made_at=now,
        verdict=Notice(verdict.tone, verdict.headline, verdict.text),
        front=[*caveats(trees), summary],
        sections=[
            Section("Failure conditions", standings),
            risk_sections.matrix(dashboard, profile),
            risk_sections.breaches(trees),
            changes(session, fleet, trees, period, now),
            plan_sections.selection(trees),
            components(session, fleet, trees),
            risk_sections.forecast(trees, profile),
            hazards(logged, period),
            _without_tree(uncovered),
            plan_sections.approvals(trees, now.date()),
            plan_sections.warnings(dashboard.signs, dashboard.warnings),
            plan_sections.method(fleet, profile, trees),
        ],
    )


def _tally(trees: Sequence[ReportedTree]) -> str:
    in_breach = sum(tree.status.in_breach for tree in trees)
    not_current = sum(bool(tree.mark) for tree in trees)
    currency = f"{not_current:,} not current" if not_current else "all current"
    return f"{len(trees):,} monitored, {in_breach:,} in breach, {currency}" if trees else "none"


def _breaches(trees: Sequence[ReportedTree]) -> Cell:
    summaries = [summary for _, summary in assessed(trees)]
    cut_sets = sum(count.breaches for each in summaries for count in each.cut_set_cells.values())
    by_tree = (tree.status.aircraft for tree in trees)
    aircraft = {name for each in by_tree for name in each.names(slice(each.in_breach))}
    tops = sum(each.top.breach for each in summaries)
    text = f"{counted(tops, 'top event')}, {counted(cut_sets, 'watched cut set')}"
    if any(each.worst_aircraft for each in summaries):
        text += f", {len(aircraft):,} aircraft"
    return Cell(text, mark="not current" * any(tree.mark for tree in trees))


def _without_tree(conditions: Sequence[ConditionOut]) -> Section:
    listing = table(
        ["Condition", "Name", "System", "Flight phase", "Severity", "Tree"],
        (
            [c.code, c.name, c.system, c.flight_phase, c.severity, "retired" if c.tree else "none"]
            for c in conditions
        ),
        note="Nothing in this report assesses these conditions.",
        empty="None is on record.",
    )
    return Section("Conditions without a tree", [listing])
