"""The routes that give a file. The API and the pages share them."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from app.core.formats.table_writer import XLSX_TYPE
from app.models.reports import ReportFormat
from app.reports import service
from app.reports.pdf import PDF_TYPE
from app.reports.schemas import EndQuery, PeriodQuery
from app.web.access import Viewer
from app.web.files import download
from app.web.lookups import fleet_of, tree_of
from app.web.parameters import RecordId

router = APIRouter(prefix="/fleets/{fleet}", tags=["Reports"], default_response_class=Response)

Wanted = Annotated[PeriodQuery, Query()]
Day = Annotated[EndQuery, Query()]


def _gives(*media_types: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {media_type: {} for media_type in media_types}}}


@router.get("/report.pdf", responses=_gives(PDF_TYPE))
def fleet_report_as_pdf(call: Viewer, fleet: str, period: Wanted) -> Response:
    """The periodic monitoring report: the figures at the period's end, and the changes in it."""
    owner = fleet_of(call, fleet)
    return download(*service.fleet_file(call.session, owner, period, ReportFormat.PDF))


@router.get("/report.xlsx", responses=_gives(XLSX_TYPE))
def fleet_report_as_xlsx(call: Viewer, fleet: str, period: Wanted) -> Response:
    """The text and tables of the PDF, with figures as numbers."""
    owner = fleet_of(call, fleet)
    return download(*service.fleet_file(call.session, owner, period, ReportFormat.XLSX))


@router.get("/trees/{tree}/report.pdf", responses=_gives(PDF_TYPE))
def tree_report_as_pdf(call: Viewer, fleet: str, tree: str, day: Day) -> Response:
    """The analysis of the revision in force, with the drawn tree. 409 until there is one."""
    owners = fleet_of(call, fleet), tree_of(call, fleet, tree)
    return download(*service.tree_file(call.session, *owners, day, ReportFormat.PDF))


@router.get("/trees/{tree}/report.xlsx", responses=_gives(XLSX_TYPE))
def tree_report_as_xlsx(call: Viewer, fleet: str, tree: str, day: Day) -> Response:
    """The text and tables of the PDF, with figures as numbers."""
    owners = fleet_of(call, fleet), tree_of(call, fleet, tree)
    return download(*service.tree_file(call.session, *owners, day, ReportFormat.XLSX))


@router.get("/reports/{report_id}/file", responses=_gives(PDF_TYPE, XLSX_TYPE))
def archived_report(call: Viewer, fleet: str, report_id: RecordId) -> Response:
    """A scheduled report, as it was sent."""
    return download(*service.archived_file(call.session, fleet_of(call, fleet), report_id))
