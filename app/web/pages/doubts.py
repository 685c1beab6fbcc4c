from fastapi import APIRouter, Response

from app.alerts import doubts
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
def doubt_list(ctx: Viewer, fleet: str) -> Response:
    fleet_record = fleet_of(ctx, fleet)
    statuses = doubts.monitored_statuses(ctx.session, fleet_record)
    return render(
        ctx,
        "doubts/list.html",
        fleet=fleet_record,
        doubts=doubts_of(statuses),
        out_of_date=[status.tree.code for status in statuses if not status.up_to_date],
        ended=[each for each in all_acceptances(ctx.session, fleet_record) if each.ended_at],
    )


@router.api_route("/{doubt}/accept", methods=SHOW_AND_SUBMIT)
def accept(ctx: Engineer, fleet: str, doubt: Text, data: Submitted) -> Response:
    fleet_record = fleet_of(ctx, fleet)
    shown = doubts.get_doubt(ctx.session, fleet_record, doubt)

    def save(entry: FormEntry) -> Response:
        doubts.accept_doubt(
            ctx.session, ctx.actor, fleet_record, doubt, entry.parse(DoubtAcceptanceIn)
        )
        return redirect("fleets", fleet_record.code, "doubts")

    intro = "An accepted doubt no longer needs review. The acceptance lapses if its facts change."
    form = Form("Accept a doubt", _FIELDS, button="Accept the doubt", intro=intro)
    return serve_form(
        ctx, data, form, save, fleet=fleet_record, template="doubts/accept.html", doubt=shown
    )


@router.post("/{doubt}/withdraw")
def withdraw(ctx: Engineer, fleet: str, doubt: Text) -> Response:
    fleet_record = fleet_of(ctx, fleet)
    doubts.withdraw_acceptance(ctx.session, ctx.actor, fleet_record, doubt)
    return redirect("fleets", fleet_record.code, "doubts")
