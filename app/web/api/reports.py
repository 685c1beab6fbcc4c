"""Report schedules, the archive and the report files. The pages share the `downloads` routes."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from app.core.formats.table_writer import XLSX_TYPE
from app.database.paging import Page
from app.models.reports import ReportFormat
from app.reports import schedules, service
from app.reports.pdf import PDF_TYPE
from app.reports.schemas import ArchivedReportOut, EndQuery, PeriodQuery, ScheduleIn, ScheduleOut
from app.web.access import Engineer, Viewer
from app.web.files import download
from app.web.lookups import change_of, fleet_of, tree_of
from app.web.parameters import Paging, RecordId

router = APIRouter(prefix="/fleets/{fleet}/reports", tags=["Reports"])

downloads = APIRouter(prefix="/fleets/{fleet}", tags=["Reports"], default_response_class=Response)

Wanted = Annotated[PeriodQuery, Query()]
Day = Annotated[EndQuery, Query()]


@router.get("")
def list_archived_reports(ctx: Viewer, fleet: str, page: Paging) -> Page[ArchivedReportOut]:
    """List the reports that schedules have made, newest first."""
    return service.list_archive(ctx.session, fleet_of(ctx, fleet), page)


@router.get("/schedules")
def list_report_schedules(ctx: Viewer, fleet: str) -> Page[ScheduleOut]:
    return Page(items=schedules.schedules_of(ctx.session, fleet_of(ctx, fleet)))


@router.post("/schedules", status_code=201)
def add_report_schedule(ctx: Engineer, fleet: str, given: ScheduleIn) -> ScheduleOut:
    """Schedule a report. The first is made when the current week, month or quarter ends."""
    with change_of(ctx, fleet) as change:
        return schedules.add_schedule(change, given)


@router.delete("/schedules/{schedule_id}", status_code=204)
def remove_report_schedule(ctx: Engineer, fleet: str, schedule_id: RecordId) -> None:
    """Remove a schedule. Its reports stay in the archive."""
    with change_of(ctx, fleet) as change:
        schedules.remove_schedule(change, schedule_id)


def _file_responses(*media_types: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {media_type: {} for media_type in media_types}}}


@downloads.get("/report.pdf", responses=_file_responses(PDF_TYPE))
def fleet_report_as_pdf(ctx: Viewer, fleet: str, period: Wanted) -> Response:
    """Download the monitoring report: the figures at the period's end, and what changed in it."""
    fleet_record = fleet_of(ctx, fleet)
    return download(*service.fleet_file(ctx.session, fleet_record, period, ReportFormat.PDF))


@downloads.get("/report.xlsx", responses=_file_responses(XLSX_TYPE))
def fleet_report_as_xlsx(ctx: Viewer, fleet: str, period: Wanted) -> Response:
    """Download the monitoring report as a workbook, with figures as numbers."""
    fleet_record = fleet_of(ctx, fleet)
    return download(*service.fleet_file(ctx.session, fleet_record, period, ReportFormat.XLSX))


@downloads.get("/trees/{tree}/report.pdf", responses=_file_responses(PDF_TYPE))
def tree_report_as_pdf(ctx: Viewer, fleet: str, tree: str, day: Day) -> Response:
    """Download the analysis and diagram of the revision in force. 409 until there is one."""
    owners = fleet_of(ctx, fleet), tree_of(ctx, fleet, tree)
    return download(*service.tree_file(ctx.session, *owners, day, ReportFormat.PDF))


@downloads.get("/trees/{tree}/report.xlsx", responses=_file_responses(XLSX_TYPE))
def tree_report_as_xlsx(ctx: Viewer, fleet: str, tree: str, day: Day) -> Response:
    """Download the tree's report as a workbook, with figures as numbers."""
    owners = fleet_of(ctx, fleet), tree_of(ctx, fleet, tree)
    return download(*service.tree_file(ctx.session, *owners, day, ReportFormat.XLSX))


@downloads.get("/reports/{report_id}/file", responses=_file_responses(PDF_TYPE, XLSX_TYPE))
def archived_report(ctx: Viewer, fleet: str, report_id: RecordId) -> Response:
    """Download a scheduled report, as it was sent."""
    return download(*service.archived_file(ctx.session, fleet_of(ctx, fleet), report_id))
