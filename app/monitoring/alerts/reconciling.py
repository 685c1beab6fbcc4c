"""Opens, escalates and clears a tree's alerts, so that each raised subject has one live alert."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime

from sqlalchemy import select
from sqlalchemy.orm import Session, lazyload

from app.audit.service import WORKER
from app.database.bulk import among_ids, grouped
from app.fleets.models import Fleet
from app.monitoring.alerts.marks import BREACH, MUCH_SOONER, any_breach, breach_of, still_held
from app.monitoring.alerts.models import Alert, AlertKind, AlertState
from app.monitoring.alerts.schemas import AlertOut
from app.monitoring.alerts.service import audit
from app.monitoring.alerts.subjects import Findings, Subject
from app.monitoring.history.models import Assessment
from app.notifications.alert_message import Change, notify_of_alerts
from app.wording import listed

_LIVE = (
    select(Alert)
    .where(among_ids(Alert.tree_id), Alert.state != AlertState.CLEARED)
    .options(lazyload(Alert.tree))
    .order_by(Alert.id)
    .with_for_update()
)


def lock_live_alerts(session: Session, tree_ids: list[int]) -> defaultdict[int, list[Alert]]:
    return grouped(session.scalars(_LIVE, {"ids": tree_ids}), lambda alert: alert.tree_id)


def reconcile(
    session: Session,
    fleet: Fleet,
    assessment: Assessment,
    findings: Findings,
    live: Iterable[Alert],
) -> None:
    alerts = _TreeAlerts(session, fleet, assessment, live)
    for subject in findings.present({tuple(alert.events) for alert in alerts.waiting.values()}):
        alerts.follow(subject, findings)
    for subject in findings.forecasts({alert.kind: alert.marks for alert in alerts.followed}):
        alerts.follow(subject, findings)
    alerts.finish()


def clear_all(
    session: Session, fleet: Fleet, assessment: Assessment, reason: str, live: Iterable[Alert]
) -> None:
    _TreeAlerts(session, fleet, assessment, live).finish(reason)


class _TreeAlerts:
    def __init__(
        self, session: Session, fleet: Fleet, assessment: Assessment, live: Iterable[Alert]
    ) -> None:
        self.session, self.fleet, self.assessment = session, fleet, assessment
        self.waiting = {alert.subject_digest: alert for alert in live}
        self.followed: list[Alert] = []
        self.changes: list[tuple[Change, Alert]] = []

    def follow(self, subject: Subject, findings: Findings) -> None:
        alert = self.waiting.pop(subject.digest, None)
        if alert is None:
            if subject.raised:
                self._open(subject)
            return
        # An alert from before marks were kept has reached what it shows.
        held = alert.marks or dict.fromkeys(
            findings.scale.marks(alert.probability)
            | set(map(breach_of, alert.aircraft))
            | (set() if alert.kind is AlertKind.AIRCRAFT else {BREACH})
        )
        alert.marks = still_held(held, subject.reached, subject.near, findings.day)
        if any_breach(alert.marks):
            self._refresh(alert, subject, subject.reached - held.keys())
        else:
            self._clear(alert, subject.all_clear)

    def finish(self, why_gone: str = "") -> None:
        for alert in self.waiting.values():
            self._clear(alert, why_gone or _why_gone(alert))
        notify_of_alerts(self.session, self.fleet, self.assessment, self.changes)

    def _open(self, subject: Subject) -> None:
        alert = Alert(
            tree_id=self.assessment.tree_id,
            kind=subject.kind,
            events=subject.events,
            subject_digest=subject.digest,
            state=AlertState.OPEN,
            marks=dict.fromkeys(subject.reached),
        )
        self._take_figures(alert, subject)
        self.session.add(alert)
        self._audit("open", alert, None)
        self.changes.append((Change.OPENED, alert))

    def _refresh(self, alert: Alert, subject: Subject, gained: set[str]) -> None:
        because = _why_worse(alert, subject, gained) if subject.raised else None
        turned = subject.raised == (alert.recovering_since is not None)
        if not (because or turned or alert.cell != subject.verdict.cell):
            self._take_figures(alert, subject)
            return
        before = AlertOut.model_validate(alert)
        self._take_figures(alert, subject)
        if because:
            # Whoever acknowledged it did so for less.
            alert.state, alert.acknowledged_by, alert.acknowledged_due = AlertState.OPEN, None, None
            alert.escalated_at = datetime.now(UTC)
            self._audit("escalate", alert, before, because)
            self.changes.append((Change.ESCALATED, alert))
        elif turned:
            self._audit("relapse" if subject.raised else "recover", alert, before)
        else:
            self._audit("update", alert, before)

    def _take_figures(self, alert: Alert, subject: Subject) -> None:
        for name in ("probability", "lower_bound", "cell", "risk"):
            setattr(alert, name, getattr(subject.verdict, name, None))
        alert.basis, alert.assessment_id = self.assessment.basis, self.assessment.id
        alert.subject, alert.aircraft, alert.due = subject.name, subject.aircraft, subject.due
        since = alert.recovering_since or self.assessment.as_of
        alert.recovering_since = None if subject.raised else since
        self.followed.append(alert)

    def _clear(self, alert: Alert, reason: str) -> None:
        before = AlertOut.model_validate(alert)
        alert.state, alert.cleared_at = AlertState.CLEARED, datetime.now(UTC)
        alert.cleared_because, alert.recovering_since = reason, None
        self._audit("clear", alert, before)
        self.changes.append((Change.CLEARED, alert))

    def _audit(self, action: str, alert: Alert, before: AlertOut | None, note: str = "") -> None:
        audit(self.session, WORKER, self.fleet, action, alert, before, note)


def _why_gone(alert: Alert) -> str:
    if alert.kind is AlertKind.CUT_SET:
        return "The plan no longer watches it."
    return "No rate in use depends on age now, so aircraft are not assessed one by one."


def _why_worse(alert: Alert, subject: Subject, gained: set[str]) -> str | None:
    if gained:
        return f"New: {listed(sorted(gained))}."
    due, acknowledged = subject.due, alert.acknowledged_due
    if due and acknowledged and due < acknowledged - MUCH_SOONER:
        return f"It was acknowledged for {acknowledged}."
    return None
