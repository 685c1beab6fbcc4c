from typing import Annotated

from fastapi import APIRouter, Query

from app.accounts.access import Viewer
from app.audit import service
from app.audit.schemas import AuditEntryOut, AuditFilter
from app.audit.visibility import visible_to
from app.database.paging import Page

router = APIRouter(tags=["Audit"])


@router.get("/audit")
def list_audit_entries(
    call: Viewer, wanted: Annotated[AuditFilter, Query()]
) -> Page[AuditEntryOut]:
    """Every write, newest first. A limited token gets only those to its own fleets.

    Writes to users, tokens and notifications are listed only for an admin.
    """
    return service.list_entries(call.session, wanted, visible_to(call))
