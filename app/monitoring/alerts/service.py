from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, timedelta

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from app.audit.service import WORKER, Actor, record
from app.errors import ConflictError, NotFoundError
from app.fleets.models import Fleet
from app.monitoring.alerts.models import Alert, AlertKind, AlertState
from app.monitoring.alerts.schemas import AlertOut
from app.monitoring.alerts.subjects import Subject
from app.monitoring.changes import announce
from app.monitoring.models import Assessment
from app.notifications.alert_message import Change, notify_of_alerts
from app.trees.models import Tree

_SOONER = timedelta(days=30)


def _in_fleet(fleet: Fleet) -> Select[Alert]:
    return select(Alert).join(Tree).where(Tree.fleet_id == fleet.id)


def live_alerts(session: Session, fleet: Fleet) -> list[Alert]:
    """Open or acknowledged, the worst first, and forecasts last."""
    found = session.scalars(_in_fleet(fleet).where(Alert.state != AlertState.CLEARED))
    return sorted(found, key=lambda a: (a.due or date.min, -a.risk.rank, -a.probability, a.id))


def _audit(
    session: Session, actor: Actor, fleet: Fleet, action: str, alert: Alert, before: AlertOut | None
) -> None:
    session.flush()
    subject = f"fleets/{fleet.code}/alerts/{alert.id}"
    after = AlertOut.model_validate(alert)
    record(
        session, actor, f"alert.{action}", subject, before=before, after=after, fleet_id=fleet.id
    )


def acknowledge(session: Session, actor: Actor, fleet: Fleet, alert_id: int) -> Alert:
    alert = session.scalar(_in_fleet(fleet).where(Alert.id == alert_id).with_for_update(of=Alert))
    if alert is None:
        raise NotFoundError(f"Fleet {fleet.code} has no alert {alert_id}.")
    if alert.state is AlertState.CLEARED:
        raise ConflictError(f"Alert {alert_id} has cleared.")
    if alert.state is AlertState.OPEN:
        before = AlertOut.model_validate(alert)
        alert.state, alert.acknowledged_by = AlertState.ACKNOWLEDGED, actor.name
        alert.acknowledged_due = alert.due
        _audit(session, actor, fleet, "acknowledge", alert, before)
        announce(session, fleet.id)
    return alert


def reconcile(
    session: Session,
    fleet: Fleet,
    assessment: Assessment,
    assessed: Sequence[Subject],
    all_gone: str = "",
) -> None:
    """Opens, escalates and clears, so that each raised subject has exactly one live alert."""
    query = select(Alert).filter_by(tree_id=assessment.tree_id).order_by(Alert.id)
    live = session.scalars(query.where(Alert.state != AlertState.CLEARED).with_for_update())
    alerts = {alert.subject_digest: alert for alert in live}
    subjects = {subject.digest: subject for subject in assessed}
    changes: list[tuple[Change, Alert]] = []

    for digest, alert in alerts.items():
        if (
            reason := subjects[digest].all_clear
            if digest in subjects
            else all_gone or _why_gone(alert)
        ):
            before = AlertOut.model_validate(alert)
            alert.state, alert.cleared_at = AlertState.CLEARED, datetime.now(UTC)
            alert.cleared_because = reason
            _audit(session, WORKER, fleet, "clear", alert, before)
            changes.append((Change.CLEARED, alert))

    for digest, subject in subjects.items():
        if subject.all_clear:
            continue
        figures = {
            name: getattr(subject.verdict, name, None)
            for name in ("probability", "lower_bound", "cell", "risk")
        } | {
            "basis": assessment.basis,
            "assessment_id": assessment.id,
            "subject": subject.name,
            "aircraft": subject.aircraft,
            "due": subject.due,
        }
        if digest in alerts:
            if _refresh(session, fleet, alerts[digest], figures):
                changes.append((Change.ESCALATED, alerts[digest]))
            continue
        opened = Alert(
            tree_id=assessment.tree_id,
            kind=subject.kind,
            events=subject.events,
            subject_digest=digest,
            state=AlertState.OPEN,
            **figures,
        )
        session.add(opened)
        _audit(session, WORKER, fleet, "open", opened, None)
        changes.append((Change.OPENED, opened))

    notify_of_alerts(session, fleet, assessment, changes)


def _why_gone(alert: Alert) -> str:
    if alert.kind is AlertKind.CUT_SET:
        return "The plan no longer watches it."
    return "No rate in use depends on age now, so aircraft are not assessed one by one."


def _refresh(session: Session, fleet: Fleet, alert: Alert, figures: Mapping[str, object]) -> bool:
    """Returns whether it escalated."""
    before = AlertOut.model_validate(alert)
    for name, value in figures.items():
        setattr(alert, name, value)
    if _has_worsened(alert, before):
        # Whoever acknowledged it did so for less.
        alert.state, alert.acknowledged_by, alert.acknowledged_due = AlertState.OPEN, None, None
        alert.escalated_at = datetime.now(UTC)
        _audit(session, WORKER, fleet, "escalate", alert, before)
        return True
    if alert.cell != before.cell:
        _audit(session, WORKER, fleet, "update", alert, before)
    return False


def _has_worsened(alert: Alert, before: AlertOut) -> bool:
    if alert.kind is AlertKind.AIRCRAFT and set(alert.aircraft) - set(before.aircraft):
        return True
    if alert.due and alert.acknowledged_due and alert.due < alert.acknowledged_due - _SOONER:
        return True
    return alert.risk.rank > before.risk.rank
