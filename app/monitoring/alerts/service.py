import hashlib
import json
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from app.audit.service import WORKER, Actor, record
from app.database.paging import Page, paginate
from app.errors import ConflictError, NotFoundError
from app.fleets.models import Fleet
from app.monitoring.alerts.models import Alert, AlertKind, AlertState
from app.monitoring.alerts.schemas import AlertFilter, AlertOut
from app.monitoring.changes import announce
from app.monitoring.models import Assessment
from app.risk.assessment_result import Details, Summary
from app.risk.profiles import Verdict
from app.trees.models import Tree
from app.wording import cut_set_name, scientific


@dataclass(frozen=True)
class _Subject:
    kind: AlertKind
    events: list[str]
    name: str
    verdict: Verdict

    @property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps([self.kind, self.events]).encode()).hexdigest()


def _subjects(summary: Summary, details: Details) -> list[_Subject]:
    return [
        _Subject(AlertKind.TOP, [], "top event", summary.top),
        *(
            _Subject(AlertKind.CUT_SET, each.events, f"cut set {cut_set_name(each.events)}", each)
            for each in details.cut_sets
        ),
    ]


def _in_fleet(fleet: Fleet) -> Select[Alert]:
    return select(Alert).join(Tree).where(Tree.fleet_id == fleet.id)


def list_alerts(session: Session, fleet: Fleet, wanted: AlertFilter) -> Page[AlertOut]:
    query = _in_fleet(fleet)
    if wanted.state:
        query = query.where(Alert.state == wanted.state)
    return paginate(session, query, Alert.id, wanted, AlertOut.model_validate, newest_first=True)


def live_alerts(session: Session, fleet: Fleet) -> list[Alert]:
    """Open or acknowledged, the worst first."""
    found = session.scalars(_in_fleet(fleet).where(Alert.state != AlertState.CLEARED))
    return sorted(found, key=lambda alert: (-alert.risk.rank, -alert.probability, alert.id))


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
        _audit(session, actor, fleet, "acknowledge", alert, before)
        announce(session, fleet.id)
    return alert


def reconcile(
    session: Session, fleet: Fleet, assessment: Assessment, summary: Summary, details: Details
) -> None:
    """Opens, escalates and clears, so that each subject in breach has exactly one live alert."""
    query = select(Alert).filter_by(tree_id=assessment.tree_id).order_by(Alert.id)
    live = session.scalars(query.where(Alert.state != AlertState.CLEARED).with_for_update())
    alerts = {alert.subject_digest: alert for alert in live}
    subjects = {subject.digest: subject for subject in _subjects(summary, details)}

    for digest, alert in alerts.items():
        subject = subjects.get(digest)
        if subject is None or not subject.verdict.breach:
            before = AlertOut.model_validate(alert)
            alert.state, alert.cleared_at = AlertState.CLEARED, datetime.now(UTC)
            alert.cleared_because = _why_cleared(subject, summary)
            _audit(session, WORKER, fleet, "clear", alert, before)

    for digest, subject in subjects.items():
        if not subject.verdict.breach:
            continue
        figures = {"basis": summary.basis, "assessment_id": assessment.id} | {
            name: getattr(subject.verdict, name, None)
            for name in ("probability", "lower_bound", "cell", "risk")
        }
        if digest in alerts:
            _refresh(session, fleet, alerts[digest], figures)
            continue
        opened = Alert(
            tree_id=assessment.tree_id,
            kind=subject.kind,
            events=subject.events,
            subject_digest=digest,
            subject=subject.name,
            state=AlertState.OPEN,
            **figures,
        )
        session.add(opened)
        _audit(session, WORKER, fleet, "open", opened, None)


def _refresh(session: Session, fleet: Fleet, alert: Alert, figures: dict[str, object]) -> None:
    before = AlertOut.model_validate(alert)
    for name, value in figures.items():
        setattr(alert, name, value)
    if alert.risk.rank > before.risk.rank:
        # Whoever acknowledged it did so for a lower risk.
        alert.state, alert.acknowledged_by = AlertState.OPEN, None
        alert.escalated_at = datetime.now(UTC)
        _audit(session, WORKER, fleet, "escalate", alert, before)
    elif alert.cell != before.cell:
        _audit(session, WORKER, fleet, "update", alert, before)


def _why_cleared(subject: _Subject | None, summary: Summary) -> str:
    if subject is None:
        return "The plan no longer watches it."
    figure = f"{scientific(subject.verdict.probability)} {summary.basis.label}"
    return f"At {figure} it is no longer in breach."
