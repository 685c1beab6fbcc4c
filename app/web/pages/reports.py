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
def reports(call: Viewer, fleet: str, page: Paging) -> Response:
    session, owner = call.session, fleet_of(call, fleet)
    return render(
        call,
        "reports/list.html",
        fleet=owner,
        today=today(),
        period=service.period_of(PeriodQuery()),
        statuses=statuses_of(session, all_trees(session, owner)),
        schedules=schedules.schedules_of(session, owner),
        archive=service.list_archive(session, owner, page),
    )


@router.api_route("/schedules/new", methods=SHOW_AND_SUBMIT)
def new_schedule(call: Engineer, fleet: str, data: Submitted) -> Response:
    def save(entry: FormEntry) -> Response:
        with change_of(call, fleet) as change:
            schedules.add_schedule(change, entry.parse(ScheduleIn))
        return redirect("fleets", owner.code, "reports")

    owner = fleet_of(call, fleet)
    trees = [(tree.code, tree.code) for tree in all_trees(call.session, owner)]
    formats = [(ReportFormat.PDF, "PDF"), (ReportFormat.XLSX, "Excel")]
    fields = [
        Field("tree", "Tree", "select", choices=trees, blank="The whole fleet"),
        Field("frequency", "How often", "select", True, choices=choices_of(Frequency), half=True),
        Field("format", "Format", "select", True, choices=formats, half=True),
    ]
    intro = "It is made when each period ends, archived, and sent to the fleet's channels."
    values = {"frequency": Frequency.MONTHLY, "format": ReportFormat.PDF}
    form = Form("Schedule a report", fields, values, "Schedule", intro)
    return serve_form(call, data, form, save, fleet=owner)


@router.post("/schedules/{schedule_id}/remove")
def remove_schedule(call: Engineer, fleet: str, schedule_id: RecordId) -> Response:
    with change_of(call, fleet) as change:
        schedules.remove_schedule(change, schedule_id)
    return redirect("fleets", change.fleet.code, "reports")
