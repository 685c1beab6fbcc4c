from datetime import datetime
from typing import Any

from app.database.paging import PageRequest
from app.fields import Output, Text


class AuditFilter(PageRequest):
    subject: Text | None = None
    actor: Text | None = None
    action: Text | None = None


class AuditEntryOut(Output):
    id: int
    at: datetime
    actor: str
    request: str
    action: str
    subject: str
    before: dict[str, Any] | None
    after: dict[str, Any] | None
