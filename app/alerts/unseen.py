"""What has become of alerts since a page showed them, which its buttons must not acknowledge."""

from collections.abc import Sequence
from datetime import date

from pydantic import BaseModel, ValidationError
from sqlalchemy import BigInteger, cast, select
from sqlalchemy.orm import Session

from app.alerts.marks import MUCH_SOONER
from app.alerts.service import address_of
from app.database.bulk import among
from app.models.alerts import Alert
from app.models.audit import AuditEntry
from app.models.fleets import Fleet


class Shown(BaseModel):
    """Of one tree. Its assessments are stored in turn, and each updates all its alerts."""

    assessment: int = 0
    # Of the forecasts, by alert. One that is still open comes sooner without escalating.
    due: dict[int, date] = {}

    @classmethod
    def read(cls, sent: str) -> "Shown":
        """A button that does not say has shown nothing."""
        try:
            return cls.model_validate_json(sent)
        except ValidationError:
            return cls()


def news_since(
    session: Session, fleet: Fleet, alerts: Sequence[Alert], shown: Shown
) -> dict[Alert, str]:
    """What the page did not show, in words. The alerts must be locked."""
    news = {
        alert: f"The breach is now forecast for {alert.due}, not {was}."
        for alert in alerts
        if alert.due and (was := shown.due.get(alert.id)) and was - alert.due > MUCH_SOONER
    }
    at = {address_of(fleet, alert): alert for alert in alerts}
    query = select(AuditEntry).where(
        among(AuditEntry.subject, list(at)),
        AuditEntry.action.in_(("alert.open", "alert.escalate", "alert.relapse")),
        cast(AuditEntry.after["assessment_id"].as_string(), BigInteger) > shown.assessment,
    )
    for entry in session.scalars(query.order_by(AuditEntry.id)):
        why = (entry.after or {}).get("note")
        news[at[entry.subject]] = f"Escalated. {why}" if why else "Opened."
    return news
