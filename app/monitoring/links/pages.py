from fastapi import APIRouter, Response

from app.accounts.access import Engineer
from app.fleets.addressing import change_of, fleet_of
from app.fleets.components.pages import component_field, position_field
from app.monitoring.links import service
from app.monitoring.links.schemas import LinkIn, LinkOut
from app.trees.service import get_tree, latest_sound_revision, model_of
from app.web.forms import SHOW_AND_SUBMIT, Entry, Field, Form, Submitted, serve_form
from app.web.parameters import RecordId
from app.web.templating import redirect

router = APIRouter(prefix="/fleets/{fleet}")


@router.api_route("/trees/{tree}/link", methods=SHOW_AND_SUBMIT)
def link_event(call: Engineer, fleet: str, tree: str, data: Submitted, event: str = "") -> Response:
    def save(entry: Entry) -> Response:
        with change_of(call, fleet) as change:
            service.save_links(change, [(None, entry.parse(LinkIn, tree=tree))])
        return redirect("fleets", fleet, "trees", tree)

    owner = fleet_of(call, fleet)
    found = get_tree(call.session, owner, tree)
    events = model_of(latest_sound_revision(call.session, found)).events.values()
    fields = [
        Field("event", "Event", required=True, choices=[(e.name, e.description) for e in events]),
        component_field(call, owner),
        position_field(call, owner, "If known."),
        Field(
            "mode_ratio",
            "Failure mode ratio",
            "number",
            help="The part of the component's failures that cause this event. 1 is conservative.",
        ),
    ]
    values: dict[str, object] = {"event": event, "mode_ratio": 1}
    for link in service.links_of_tree(call.session, found):
        if link.event == event:
            values = dict(LinkOut.model_validate(link))
    form = Form(f"Link an event of {found.code}", fields, values)
    return serve_form(call, data, form, save, fleet=owner)


@router.post("/links/{link_id}/delete")
def delete_link(call: Engineer, fleet: str, link_id: RecordId) -> Response:
    with change_of(call, fleet) as change:
        tree = service.delete_link(change, link_id)
    return redirect("fleets", fleet, "trees", tree.code)
