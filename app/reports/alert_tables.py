"""A period's alerts and their escalations, as they stood at its end."""

from typing import Any

from sqlalchemy import Select, Text, cast, select
from sqlalchemy.dialects.postgresql import JSONB, distinct_on
from sqlalchemy.orm import Session, defer

from app.alerts.service import address_of
from app.clock import today
from app.core.periods import Period
from app.core.risk.profiles import Risk
from app.database.base import Json
from app.database.bulk import among
from app.models.alerts import Alert, AlertState
from app.models.audit import AuditEntry
from app.models.fleets import Fleet
from app.models.trees import Tree
from app.reports.document import Block, Cell, Value, alarm, identifier, table

# An alert's entry can name every aircraft of the fleet.
_ALERT_AFTER = AuditEntry.after.op("-", return_type=JSONB)(cast("aircraft", Text))
_ESCALATIONS = {"alert.escalate": "It got worse.", "alert.relapse": "In breach again."}


def alerts(session: Session, fleet: Fleet, period: Period) -> Block:
    """List the alerts that were live at any time in the period, those still live first."""
    query = select(Alert).join(Tree).where(Tree.fleet_id == fleet.id)
    query = query.where(Alert.opened_at < period.closes)
    query = query.where(Alert.cleared_at.is_(None) | (Alert.cleared_at >= period.opens))
    found = session.scalars(query.options(defer(Alert.marks), defer(Alert.aircraft))).all()
    states = _last_states(session, [address_of(fleet, alert) for alert in found], period)

    def row(alert: Alert, then: Json) -> list[Value]:
        cleared = alert.cleared_at if then["state"] == AlertState.CLEARED else None
        # The aircraft that a live alert names change with no audit entry.
        subject = then["subject"] if period.end < today() else alert.subject
        described: list[Value] = [identifier(alert.id), alert.tree.code, subject, _risk(then)]
        return [*described, alert.opened_at, cleared, _state(then)]

    pairs = [(alert, states[key]) for alert in found if (key := address_of(fleet, alert)) in states]
    pairs.sort(key=lambda pair: (pair[1]["state"] == AlertState.CLEARED, -pair[0].id))
    return table(
        ["Alert", "Tree", "Subject", "Last risk", "Opened", "Cleared", "State at the end"],
        (row(*pair) for pair in pairs),
        empty="No alert was live in the period.",
    )


def _last_states(session: Session, subjects: list[str], period: Period) -> dict[str, Json]:
    """Return each alert as its last audit entry up to the period's end left it."""
    query = (
        select(AuditEntry.subject, _ALERT_AFTER)
        .where(among(AuditEntry.subject, subjects), AuditEntry.at < period.closes)
        .where(AuditEntry.after["state"].is_not(None))
        .ext(distinct_on(AuditEntry.subject))
        .order_by(AuditEntry.subject, AuditEntry.id.desc())
    )
    return dict(session.execute(query).all())


def _risk(alert: Json) -> Cell:
    return Cell(f"{alert['cell']} {alert['risk']}", risk=Risk(alert["risk"]))


def _state(alert: Json) -> Value:
    if alert.get("cleared_by_loosening"):
        return alarm(f"cleared by loosening: {alert['cleared_because']}")
    detail = alert.get("cleared_because") or ("recovering" if alert.get("recovering") else None)
    return ": ".join(filter(None, (alert["state"], detail)))


def escalations(session: Session, fleet: Fleet, period: Period) -> Block:
    was = (AuditEntry.before[name].as_string() for name in ("cell", "risk"))
    query: Select[*tuple[Any, ...]] = (
        select(AuditEntry.at, AuditEntry.action, _ALERT_AFTER, *was)
        .where(AuditEntry.fleet_id == fleet.id, AuditEntry.action.in_(_ESCALATIONS))
        .where(AuditEntry.at >= period.opens, AuditEntry.at < period.closes)
        .order_by(AuditEntry.id.desc())
    )
    return table(
        ["Date", "Alert", "Tree", "Subject", "From", "To", "Why"],
        (
            [
                at,
                identifier(after["id"]),
                after["tree"],
                after["subject"],
                _risk({"cell": cell, "risk": risk}),
                _risk(after),
                after.get("note") or _ESCALATIONS[action],
            ]
            for at, action, after, cell, risk in session.execute(query)
        ),
        empty="No alert escalated in the period.",
    )
