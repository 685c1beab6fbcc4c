from fastapi import APIRouter, Response

from app.assessments.service import statuses_of
from app.clock import today
from app.core.periods import Frequency
from app.models.reports import ReportFormat
from app.reports import schedules, service
from app.reports.schemas import PeriodQuery, ScheduleIn
from app.trees.service import all_trees
from app.web.access import Engineer, Viewer
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, choices_of, serve_form
from app.web.lookups import change_of, fleet_of
from app.web.parameters import Paging, RecordId
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}/reports")


@router.get("")
def reports(ctx: Viewer, fleet: str, page: Paging) -> Response:
    session, fleet_record = ctx.session, fleet_of(ctx, fleet)
    return render(
        ctx,
        "reports/list.html",
        fleet=fleet_record,
        today=today(),
        period=service.period_of(PeriodQuery()),
        statuses=statuses_of(session, all_trees(session, fleet_record)),
        schedules=schedules.schedules_of(session, fleet_record),
        archive=service.list_archive(session, fleet_record, page),
    )


@router.api_route("/schedules/new", methods=SHOW_AND_SUBMIT)
def new_schedule(ctx: Engineer, fleet: str, data: Submitted) -> Response:
    def save(entry: FormEntry) -> Response:
        with change_of(ctx, fleet) as change:
            schedules.add_schedule(change, entry.parse(ScheduleIn))
        return redirect("fleets", fleet_record.code, "reports")

    fleet_record = fleet_of(ctx, fleet)
    trees = [(tree.code, tree.code) for tree in all_trees(ctx.session, fleet_record)]
    formats = [(ReportFormat.PDF, "PDF"), (ReportFormat.XLSX, "Excel")]
    fields = [
        Field("tree", "Tree", "select", choices=trees, blank="The whole fleet"),
        Field("frequency", "How often", "select", True, choices=choices_of(Frequency), half=True),
        Field("format", "Format", "select", True, choices=formats, half=True),
    ]
    intro = "It is made when each period ends, archived, and sent to the fleet's channels."
    values = {"frequency": Frequency.MONTHLY, "format": ReportFormat.PDF}
    form = Form("Schedule a report", fields, values, "Schedule", intro)
    return serve_form(ctx, data, form, save, fleet=fleet_record)


@router.post("/schedules/{schedule_id}/remove")
def remove_schedule(ctx: Engineer, fleet: str, schedule_id: RecordId) -> Response:
    with change_of(ctx, fleet) as change:
        schedules.remove_schedule(change, schedule_id)
    return redirect("fleets", change.fleet.code, "reports")
