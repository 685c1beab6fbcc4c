"""What decides an assessment's verdict besides its figures, as a bundle holds it."""

from datetime import datetime

from pydantic import BaseModel

from app.core.fields import Output
from app.core.risk.criteria import CivilVerdict
from app.core.risk.occurrences import Occurrence


class RecordedAcceptance(Output):
    reason: str
    accepted_by: str
    accepted_at: datetime
    ended_at: datetime | None
    ended_because: str | None


class RecordedDoubt(BaseModel):
    id: str
    message: str
    action: str
    facts: list[str]
    raised_at: datetime
    acceptances: list[RecordedAcceptance]


class RecordedOccurrence(Occurrence, frozen=True):
    explanation: str | None = None
    explained_by: str | None = None
    explained_at: datetime | None = None


class Review(BaseModel):
    """Acceptances and explanations are as at export, and enter no figure."""

    # Worked out at export from the stored rates, since history keeps only the top event.
    civil: CivilVerdict | None
    doubts: list[RecordedDoubt]
    occurrences: list[RecordedOccurrence]
