"""Stores what a turn found for several trees, in the queries that one would take."""

from collections.abc import Collection, Mapping
from datetime import date
from functools import partial
from typing import NamedTuple

from psycopg.types.json import Json, Jsonb
from sqlalchemy import ColumnElement, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from app import __version__
from app.alerts.blocked_trees import report_blocked, report_resumed
from app.alerts.doubts import TreeDoubts, reconcile_doubts
from app.alerts.occurrences import present_occurrences, reconcile_occurrences
from app.alerts.reconciling import (
    clear_all_alerts,
    lock_live_alerts,
    reconcile_alerts,
    rename_aircraft_in,
    renamed_since,
)
from app.alerts.subjects import AlertCandidates
from app.alerts.thresholds import RiskScale
from app.assessments.assessing import AssessmentResult
from app.assessments.history import append_assessments
from app.assessments.last_changes import change_facts, record_last_changes
from app.assessments.utilization_snapshots import Kept, keep_operations
from app.audit.service import work_caused_by
from app.changes.unit_of_work import announce
from app.core.lifedata.methods import RateMethod
from app.database.bulk import Values, among_ids, update_rows
from app.database.presence import set_idle_timeout
from app.database.sessions import use_indexes
from app.hazards.lapsing import hazards_by_tree, review_hazards
from app.models.alerts import Alert
from app.models.assessments import LatestAssessment
from app.models.audit import AuditEntry
from app.models.fleets import Fleet
from app.models.history import Assessment, AssessmentRef
from app.models.trees import Tree
from app.trees.service import why_retired

# For each tree its assessment, or why there is none.
Outcomes = Mapping[Tree, AssessmentResult | str]


class _Before(NamedTuple):
    """A tree's standing, as it was locked."""

    tree_id: int
    log_position: int
    problem: str | None
    assessment_id: int | None


_STANDINGS = (
    select(*(getattr(LatestAssessment, name) for name in _Before._fields))
    .where(among_ids(LatestAssessment.tree_id))
    .order_by(LatestAssessment.tree_id)
    .with_for_update()
)


def store(session: Session, fleet: Fleet, day: date, outcomes: Outcomes) -> None:
    """`fleet` and the trees are as the turn read them, and so give the log position it includes."""
    set_idle_timeout(session)
    use_indexes(session)
    before = _lock_standings(session, [tree.id for tree in outcomes], day)
    # A job that was taken for dead and retried can overtake its first run.
    news = {t: o for t, o in outcomes.items() if before[t.id].log_position < fleet.log_position}
    ids = [tree.id for tree in news]
    alerts, hazards = lock_live_alerts(session, ids), hazards_by_tree(session, ids)
    made = _write(session, fleet, day, {before[t.id]: o for t, o in news.items()})
    occurrences = present_occurrences(session, ids)
    moved: list[Values] = []
    for tree, outcome in news.items():
        work_caused_by(session, partial(_last_write, tree))
        if isinstance(outcome, str):
            _tell_of_problem(session, fleet, before[tree.id], outcome, alerts[tree.id])
            continue
        if before[tree.id].problem is not None:
            report_resumed(session, fleet, made[tree.id])
        live, stored = alerts[tree.id], occurrences[tree.id]
        names_aircraft = stored or any(alert.aircraft for alert in live)
        last = before[tree.id].assessment_id
        new_names = renamed_since(session, fleet, last) if last and names_aircraft else {}
        rename_aircraft_in(session, live, new_names)
        unexplained = reconcile_occurrences(
            session, fleet, tree.id, outcome.occurrences, stored, new_names
        )
        scale = RiskScale(outcome.profile, outcome.inputs.severity)
        findings = AlertCandidates(outcome.results, unexplained, scale, day)
        moved += reconcile_alerts(session, fleet, made[tree.id], findings, live)
        review_hazards(session, fleet, made[tree.id], hazards[tree.id])
    update_rows(session, Alert, moved)
    reconcile_doubts(session, fleet, _doubts_by_tree(fleet, news, made))
    announce(session, fleet.id)


def _doubts_by_tree(
    fleet: Fleet, outcomes: Outcomes, made: Mapping[int, AssessmentRef]
) -> dict[Tree, TreeDoubts]:
    """A tree that cannot be assessed keeps its doubts, unless that is because it was retired."""
    found = {}
    for tree, outcome in outcomes.items():
        if isinstance(outcome, AssessmentResult):
            found[tree] = TreeDoubts(made[tree.id].id, outcome.doubts)
        elif why_retired(fleet, tree):
            found[tree] = TreeDoubts(None, [])
    return found


def _last_write(tree: Tree) -> ColumnElement[bool]:
    in_fleet = AuditEntry.fleet_id == tree.fleet_id
    return in_fleet & (AuditEntry.log_position == tree.changed_at_position)


def _lock_standings(session: Session, ids: Collection[int], day: date) -> dict[int, _Before]:
    run = session.connection().execute
    if len(found := run(_STANDINGS, {"ids": ids}).all()) < len(ids):
        blank = {"log_position": -1, "attempted_on": day, "software_version": ""}
        blanks = [blank | {"tree_id": key} for key in sorted(ids)]
        run(insert(LatestAssessment).values(blanks).on_conflict_do_nothing())
        found = run(_STANDINGS, {"ids": ids}).all()
    return {row[0]: _Before(*row) for row in found}


def _write(
    session: Session, fleet: Fleet, day: date, outcomes: Mapping[_Before, AssessmentResult | str]
) -> dict[int, AssessmentRef]:
    """Returns the new assessments, by tree id."""
    attempt = {
        "log_position": fleet.log_position,
        "attempted_on": day,
        "software_version": __version__,
    }
    found = {
        was.tree_id: each for was, each in outcomes.items() if isinstance(each, AssessmentResult)
    }
    latest = {was.tree_id: was.assessment_id for was in outcomes}
    made = append_assessments(
        session, fleet.log_position, day, found, filter(None, latest.values())
    )
    kept = _keep_operations(session, found)
    record_last_changes(
        session, [change_facts(made[key], latest[key], found[key], kept.get(key)) for key in found]
    )
    results = {key: _results(made[key], found[key], kept.get(key)) for key in found}
    rows = [
        {"tree_id": was.tree_id, **attempt} | results.get(was.tree_id, {"problem": each})
        for was, each in outcomes.items()
    ]
    update_rows(session, LatestAssessment, rows)
    return made


def _keep_operations(session: Session, found: Mapping[int, AssessmentResult]) -> dict[int, Kept]:
    """For the trees whose rates depend on age. Those of one turn have the same aircraft."""
    ageing = {key: each.units.operations for key, each in found.items() if each.units}
    if not ageing:
        return {}
    [operations] = {id(each): each for each in ageing.values()}.values()
    return dict.fromkeys(ageing, keep_operations(session, operations))


def _results(
    assessment: AssessmentRef, assessed: AssessmentResult, kept: Kept | None
) -> dict[str, object]:
    """The driver writes a model as JSON in one step."""
    summary, details, cut_sets, aircraft = assessed.results
    fits = {
        code: [rate.law.beta, rate.law.eta]
        for code, rate in assessed.inputs.rates.items()
        if rate.law and rate.method is RateMethod.WEIBULL
    }
    return {
        "problem": None,
        "assessment_id": assessment.id,
        "summary": Json(summary),
        "details": Json(details),
        "cut_sets": cut_sets.to_bytes(),
        "aircraft": aircraft.to_bytes() if aircraft else None,
        "operations_id": kept and kept.id,
        "weibull_fits": Jsonb(fits),
    }


def _tell_of_problem(
    session: Session, fleet: Fleet, before: _Before, problem: str, live: list[Alert]
) -> None:
    """With no new assessment, only retirement clears alerts."""
    if before.assessment_id is None:
        return
    last = session.get_one(Assessment, before.assessment_id).stamp
    if retired := why_retired(fleet, session.get_one(Tree, before.tree_id)):
        clear_all_alerts(session, fleet, last, retired, live)
    else:
        report_blocked(session, fleet, last, problem)
