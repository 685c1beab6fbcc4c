from fastapi import APIRouter

from app.database.paging import Page
from app.reports import schedules, service
from app.reports.schemas import ArchivedReportOut, ScheduleIn, ScheduleOut
from app.web.access import Engineer, Viewer
from app.web.lookups import change_of, fleet_of
from app.web.parameters import Paging, RecordId

router = APIRouter(prefix="/fleets/{fleet}/reports", tags=["Reports"])


@router.get("")
def list_archived_reports(call: Viewer, fleet: str, page: Paging) -> Page[ArchivedReportOut]:
    """Those that schedules have made, newest first."""
    return service.list_archive(call.session, fleet_of(call, fleet), page)


@router.get("/schedules")
def list_report_schedules(call: Viewer, fleet: str) -> Page[ScheduleOut]:
    return Page(items=schedules.schedules_of(call.session, fleet_of(call, fleet)))


@router.post("/schedules", status_code=201)
def add_report_schedule(call: Engineer, fleet: str, given: ScheduleIn) -> ScheduleOut:
    """The first report is made when the running week, month or quarter has ended."""
    with change_of(call, fleet) as change:
        return schedules.add_schedule(change, given)


@router.delete("/schedules/{schedule_id}", status_code=204)
def remove_report_schedule(call: Engineer, fleet: str, schedule_id: RecordId) -> None:
    """Its reports stay in the archive."""
    with change_of(call, fleet) as change:
        schedules.remove_schedule(change, schedule_id)
