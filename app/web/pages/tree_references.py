from fastapi import APIRouter, Response

from app.studies import reconciliation as service
from app.studies.reconciliation import ReferenceFacts, ReferenceIn
from app.web.access import Engineer, Viewer
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import change_of, fleet_of, frame_of, revision_of
from app.web.parameters import Number
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}/trees/{tree}/revisions/{revision}")


@router.get("/reference")
def reference(call: Viewer, fleet: str, tree: str, revision: Number) -> Response:
    frame, found = frame_of(call, fleet, tree), revision_of(call, fleet, tree, revision)
    stated = service.find_reference(call.session, found)
    result = stated and service.reconciled(call.session, frame["fleet"], found)
    return render(call, "trees/reference.html", **frame, revision=found, reference=result)


@router.api_route("/state-reference", methods=SHOW_AND_SUBMIT)
def state_reference(
    call: Engineer, fleet: str, tree: str, revision: Number, data: Submitted
) -> Response:
    found = revision_of(call, fleet, tree, revision)

    def save(entry: FormEntry) -> Response:
        with change_of(call, fleet) as change:
            service.state_reference(change, found, entry.parse(ReferenceIn))
        return redirect("fleets", fleet, "trees", tree, "revisions", revision, "reference")

    fields = [
        Field(
            "probability",
            "Top probability",
            required=True,
            help="With all the digits that your tool prints, as in 2.960E-12.",
            half=True,
        ),
        Field("source", "Source", help="The tool or report that gave it.", half=True),
    ]
    stated = service.find_reference(call.session, found)
    values = dict(ReferenceFacts.model_validate(stated)) if stated else {}
    form = Form(f"Your figure for {found.tree.code}, revision {revision}", fields, values)
    return serve_form(call, data, form, save, fleet=fleet_of(call, fleet))
