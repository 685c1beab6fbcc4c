"""What happened in the period, from what was stored at the time."""

from collections.abc import Sequence

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.assessments.history import last_before
from app.core.lifedata.log import EntryKind, Finding
from app.core.periods import Period
from app.models.components import Component
from app.models.fleets import Fleet
from app.models.history import Assessment
from app.models.plans import Plan
from app.models.removals import Removal
from app.models.trees import Revision, Tree
from app.reports.alert_tables import alerts, escalations
from app.reports.criteria_changes import criteria_changes
from app.reports.document import Block, Heading, Section, Value, number, table
from app.reports.reported import ReportedTree, probability_of, risk_of


def changes(
    session: Session, fleet: Fleet, trees: Sequence[ReportedTree], period: Period
) -> Section:
    blocks = [
        Heading("Top events"),
        _figures(session, trees, period),
        Heading("Profile, objectives and severities"),
        criteria_changes(session, fleet, period),
        Heading("Alerts"),
        alerts(session, fleet, period),
        Heading("Escalations"),
        escalations(session, fleet, period),
        Heading("Removals and failures"),
        _removals(session, fleet, period),
        Heading("Revisions and plans"),
        _versions(session, fleet, period),
    ]
    return Section("Changes in the period", blocks)


def _figures(session: Session, trees: Sequence[ReportedTree], period: Period) -> Block:
    ids = [tree.status.tree.id for tree in trees]
    first, last = (last_before(session, ids, at) for at in (period.opens, period.closes))

    def quoted(assessment: Assessment | None, mark: str = "") -> list[Value]:
        if assessment is None:
            return [None] * 3
        top = assessment.top
        return [probability_of(top).marked(mark), risk_of(top).marked(mark), assessment.as_of]

    def row(tree: ReportedTree) -> list[Value]:
        before, after = first.get(tree.status.tree.id), last.get(tree.status.tree.id)
        mark = tree.mark
        factor: Value = None
        if before and after and before.basis != after.basis:
            factor = f"was {before.basis.label}"
        elif before and after and (before.lower_bound, after.lower_bound) != (None, None):
            factor = "unknown"  # A ratio of bounds bounds nothing.
        elif before and after and before.probability:
            factor = number(after.probability / before.probability).marked(mark)
        basis = after.basis.label if after else None
        return [tree.label, *quoted(before), *quoted(after, mark), factor, basis]

    return table(
        ["Tree", "At start", "Risk", "Assessed", "At end", "Risk", "Assessed", "Factor", "Basis"],
        map(row, trees),
        note="The last assessments stored before the period began and before it ended: what was "
        "known then. A dash means that the tree had no assessment yet.",
    )


def _removals(session: Session, fleet: Fleet, period: Period) -> Block:
    kinds = (EntryKind.SCHEDULED, EntryKind.UNSCHEDULED, EntryKind.FAILURE)
    findings = (Finding.CONFIRMED, Finding.NO_FAULT_FOUND, Finding.PENDING)
    counts = [func.count().filter(Removal.kind == kind) for kind in kinds]
    counts += [func.count().filter(Removal.finding == finding) for finding in findings]
    query = (
        select(Component.code, *counts)
        .join_from(Removal, Component)
        .where(Removal.fleet_id == fleet.id, Removal.void_reason.is_(None))
        .where(Removal.date.between(period.start, period.end))
        .group_by(Component.code)
        .order_by(func.count().desc(), Component.code)
    )
    headings = ["Component", "Scheduled", "Unscheduled", "Failed in place"]
    return table(
        [*headings, "Confirmed", "No fault found", "Pending"],
        session.execute(query),
        note="Records dated in the period, with their findings as known now.",
        empty="No removal or failure is dated in the period.",
    )


def _versions(session: Session, fleet: Fleet, period: Period) -> Block:
    found = []
    for model, count, noun in (
        (Revision, Revision.number, "Revision"),
        (Plan, Plan.version, "Plan"),
    ):
        query = (
            select(model.created_at, Tree.code, count, model.created_by)
            .join_from(model, Tree, model.tree_id == Tree.id)
            .where(Tree.fleet_id == fleet.id)
            .where(model.created_at >= period.opens, model.created_at < period.closes)
        )
        found += [(at, code, f"{noun} {n}", by) for at, code, n, by in session.execute(query)]
    return table(["Date", "Tree", "New", "By"], sorted(found, reverse=True))
