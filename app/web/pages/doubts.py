from fastapi import APIRouter, Response

from app.alerts import doubts as service
from app.assessments.doubts import DoubtAcceptanceIn, all_acceptances
from app.assessments.service import doubts_of
from app.core.fields import Text
from app.web.access import Engineer, Viewer
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import fleet_of
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}/doubts")

_FIELDS = [
    Field(
        "reason",
        "Why the risk is no higher than shown",
        "textarea",
        required=True,
        help="It is kept in the audit log and printed in reports.",
    ),
    Field("version", "Version", "hidden"),
]


@router.get("")
def doubt_list(call: Viewer, fleet: str) -> Response:
    owner = fleet_of(call, fleet)
    statuses = service.monitored_statuses(call.session, owner)
    return render(
        call,
        "doubts/list.html",
        fleet=owner,
        doubts=doubts_of(statuses),
        out_of_date=[status.tree.code for status in statuses if not status.up_to_date],
        ended=[each for each in all_acceptances(call.session, owner) if each.ended_at],
    )


@router.api_route("/{doubt}/accept", methods=SHOW_AND_SUBMIT)
def accept(call: Engineer, fleet: str, doubt: Text, data: Submitted) -> Response:
    owner = fleet_of(call, fleet)
    shown = service.get_doubt(call.session, owner, doubt)

    def save(entry: FormEntry) -> Response:
        service.accept_doubt(call.session, call.actor, owner, doubt, entry.parse(DoubtAcceptanceIn))
        return redirect("fleets", owner.code, "doubts")

    intro = "An accepted doubt no longer needs review. The acceptance lapses if its facts change."
    form = Form("Accept a doubt", _FIELDS, button="Accept the doubt", intro=intro)
    return serve_form(
        call, data, form, save, fleet=owner, template="doubts/accept.html", doubt=shown
    )


@router.post("/{doubt}/withdraw")
def withdraw(call: Engineer, fleet: str, doubt: Text) -> Response:
    owner = fleet_of(call, fleet)
    service.withdraw_acceptance(call.session, call.actor, owner, doubt)
    return redirect("fleets", owner.code, "doubts")
