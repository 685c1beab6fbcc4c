"""The audit log's filters and entries, as the API takes and returns them."""

from datetime import UTC, date, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, Field

from app.core.fields import Output, Text
from app.database.paging import PageRequest


def _with_zone(moment: datetime) -> datetime:
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


# A date alone is the start of that day.
Moment = Annotated[datetime, AfterValidator(_with_zone)]


class AuditCriteria(BaseModel):
    fleet: Text | None = None
    subject: Text | None = None
    record: Text | None = Field(None, description="A subject, and all that belongs to it.")
    subject_prefix: Text | None = Field(None, description="As in `fleets/JETS/removals/`.")
    actor: Text | None = Field(None, description="Includes the worker's writes that they caused.")
    action: Text | None = Field(None, description="As in `removal.update`, or `removal`.")
    since: Moment | None = Field(None, description="Inclusive. UTC unless it names a zone.")
    before: Moment | None = Field(None, description="Exclusive.")
    until: date | None = Field(None, description="The last day, in UTC.")


class AuditFilter(AuditCriteria, PageRequest):
    pass


class AuditEntryOut(Output):
    id: int
    at: datetime
    actor: str
    caused_by: str | None = Field(description="Whose `request` led the worker to this write.")
    request: str
    action: str
    subject: str
    before: dict[str, Any] | None
    after: dict[str, Any] | None
