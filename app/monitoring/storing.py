"""Stores what a turn found for several trees, in the queries that one would take."""

from collections.abc import Collection, Mapping
from datetime import date

from sqlalchemy import select, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session, defer

from app import __version__
from app.audit.models import AuditEntry
from app.audit.service import work_caused_by
from app.database.bulk import among_ids
from app.fleets.models import Fleet
from app.hazards.lapsing import hazards_by_tree, review_hazards
from app.lifedata.methods import RateMethod
from app.monitoring.alerts.blockage import note_blocked, note_resumed
from app.monitoring.alerts.models import Alert
from app.monitoring.alerts.reconciling import clear_all, lock_live_alerts, reconcile
from app.monitoring.alerts.subjects import Findings
from app.monitoring.assessing import Assessed
from app.monitoring.changes import announce
from app.monitoring.history.appending import latest_series, next_assessment
from app.monitoring.history.models import Assessment
from app.monitoring.models import Standing
from app.monitoring.why.keeping import change_facts, note_changes
from app.trees.models import Tree
from app.trees.service import why_retired

# For each tree its assessment, or why there is none.
Outcomes = Mapping[Tree, Assessed | str]

_STANDINGS = (
    select(Standing)
    .where(among_ids(Standing.tree_id))
    .options(defer(Standing.summary))
    .order_by(Standing.tree_id)
    .with_for_update()
)


def store(session: Session, fleet: Fleet, day: date, outcomes: Outcomes) -> None:
    """`fleet` and the trees are as the turn read them, and so give the log position it includes."""
    standings = _lock_standings(session, [tree.id for tree in outcomes], day)
    # A job that was taken for dead and retried can overtake its first run.
    news = {t: o for t, o in outcomes.items() if standings[t.id].log_position < fleet.log_position}
    ids = [tree.id for tree in news]
    were_blocked = {key for key in ids if standings[key].problem is not None}
    alerts, hazards = lock_live_alerts(session, ids), hazards_by_tree(session, ids)
    made = _write(session, fleet, day, {standings[t.id]: o for t, o in news.items()})
    for tree, outcome in news.items():
        last_write = AuditEntry.log_position == tree.changed_at_position
        work_caused_by(session, AuditEntry.fleet_id == fleet.id, last_write)
        if isinstance(outcome, str):
            _tell_of_problem(session, fleet, standings[tree.id], outcome, alerts[tree.id])
            continue
        if tree.id in were_blocked:
            note_resumed(session, fleet, made[tree.id])
        summary, _, cut_sets, aircraft = outcome.results
        findings = Findings(summary, cut_sets, aircraft, outcome.scale, day)
        reconcile(session, fleet, made[tree.id], findings, alerts[tree.id])
        review_hazards(session, fleet, made[tree.id], hazards[tree.id])
    announce(session, fleet.id)


def _lock_standings(session: Session, ids: Collection[int], day: date) -> dict[int, Standing]:
    found = session.scalars(_STANDINGS, {"ids": ids}).all()
    if len(found) < len(ids):
        blank = {"log_position": -1, "attempted_on": day, "software_version": ""}
        blanks = [blank | {"tree_id": key} for key in sorted(ids)]
        session.execute(insert(Standing).values(blanks).on_conflict_do_nothing())
        found = session.scalars(_STANDINGS, {"ids": ids}).all()
    return {standing.tree_id: standing for standing in found}


def _write(
    session: Session, fleet: Fleet, day: date, outcomes: Mapping[Standing, Assessed | str]
) -> dict[int, Assessment]:
    """Returns the new assessments, by tree id."""
    attempt = {
        "log_position": fleet.log_position,
        "attempted_on": day,
        "software_version": __version__,
    }
    found = {standing: each for standing, each in outcomes.items() if isinstance(each, Assessed)}
    series = latest_series(session, filter(None, (standing.assessment_id for standing in found)))
    made = {
        s.tree_id: next_assessment(series.get(s.tree_id), s.tree_id, fleet.log_position, day, each)
        for s, each in found.items()
    }
    session.add_all(made.values())
    session.flush()
    note_changes(session, [change_facts(made[s.tree_id], s.assessment_id, found[s]) for s in found])
    rows = [
        {"tree_id": standing.tree_id, **attempt}
        | ({"problem": each} if isinstance(each, str) else _results(made[standing.tree_id], each))
        for standing, each in outcomes.items()
    ]
    if rows:
        session.execute(update(Standing), rows, execution_options={"synchronize_session": None})
    for standing in outcomes:
        session.expire(standing)
    return made


def _results(assessment: Assessment, assessed: Assessed) -> dict[str, object]:
    """The driver writes a model as JSON in one step."""
    summary, details, cut_sets, aircraft = assessed.results
    return {
        "problem": None,
        "assessment_id": assessment.id,
        "summary": summary,
        "details": details,
        "cut_sets": cut_sets.to_bytes(),
        "aircraft": aircraft.to_bytes() if aircraft else None,
        "weibull_fits": {
            code: [rate.law.beta, rate.law.eta]
            for code, rate in assessed.inputs.rates.items()
            if rate.law and rate.method is RateMethod.WEIBULL
        },
    }


def _tell_of_problem(
    session: Session, fleet: Fleet, standing: Standing, problem: str, live: list[Alert]
) -> None:
    """With no new assessment, only retirement clears alerts."""
    if (last := standing.assessment) is None:
        return
    if retired := why_retired(fleet, session.get_one(Tree, standing.tree_id)):
        clear_all(session, fleet, last, retired, live)
    else:
        note_blocked(session, fleet, last, problem)
