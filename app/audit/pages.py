from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.accounts.access import Viewer
from app.audit import service
from app.audit.schemas import AuditFilter
from app.web.templating import render

router = APIRouter()


@router.get("/audit")
def audit_log(call: Viewer, wanted: Annotated[AuditFilter, Query()]) -> Response:
    entries = service.list_entries(call.session, wanted, call.fleet_ids)
    return render(call, "audit/log.html", entries=entries, wanted=wanted)
