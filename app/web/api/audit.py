from typing import Annotated

from fastapi import APIRouter, Query

from app.accounts.caller import visible_to
from app.audit import service
from app.audit.schemas import AuditEntryOut, AuditFilter
from app.database.paging import Page
from app.web.access import Viewer

router = APIRouter(tags=["Audit"])


@router.get("/audit")
def list_audit_entries(
    call: Viewer, wanted: Annotated[AuditFilter, Query()]
) -> Page[AuditEntryOut]:
    """Every write, newest first. A limited token gets only those to its own fleets.

    Writes to users, tokens and notifications are listed only for an admin.
    """
    return service.list_entries(call.session, wanted, visible_to(call))
