from fastapi import APIRouter, Response

from app.alerts import occurrences as service
from app.alerts.doubts import monitored_statuses
from app.assessments.occurrences import OccurrenceExplanation, OccurrenceOut
from app.changes.unit_of_work import changing
from app.web.access import Engineer, Viewer
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import fleet_of
from app.web.parameters import RecordId
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}/occurrences")

_EXPLANATION = Field(
    "explanation",
    "What happened, and what follows for the tree",
    "textarea",
    required=True,
    help="It is printed in reports, and cannot be changed later. If a record is wrong, amend "
    "that record instead.",
)


@router.get("")
def occurrence_list(call: Viewer, fleet: str) -> Response:
    owner = fleet_of(call, fleet)
    statuses = monitored_statuses(call.session, owner)
    return render(
        call,
        "occurrences/list.html",
        fleet=owner,
        occurrences=service.list_occurrences(call.session, owner),
        statuses=[status for status in statuses if status.summary and status.summary.observed],
    )


@router.api_route("/{occurrence_id}/explain", methods=SHOW_AND_SUBMIT)
def explain(call: Engineer, fleet: str, occurrence_id: RecordId, data: Submitted) -> Response:
    owner = fleet_of(call, fleet)
    shown = OccurrenceOut.model_validate(service.get_occurrence(call.session, owner, occurrence_id))

    def save(entry: FormEntry) -> Response:
        with changing(call.session, call.actor, owner) as change:
            service.explain(change, occurrence_id, entry.parse(OccurrenceExplanation).explanation)
        return redirect("fleets", owner.code, "occurrences")

    intro = f"Failure condition {shown.tree} may have happened to {shown.name}."
    form = Form("Explain an occurrence", [_EXPLANATION], intro=intro)
    return serve_form(
        call, data, form, save, fleet=owner, template="occurrences/explain.html", occurrence=shown
    )
