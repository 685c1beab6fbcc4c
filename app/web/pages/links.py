from fastapi import APIRouter, Response

from app.core.risk.timing import can_take_a_rate
from app.kit.errors import FieldError
from app.plans import links as service
from app.plans.links import LinkFilter, LinkIn, LinkOut
from app.trees.events import events_of
from app.trees.service import all_trees, get_tree, latest_sound_revision
from app.web.access import Engineer, Viewer
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import change_of, fleet_of
from app.web.pages.component_forms import component_field, position_field
from app.web.parameters import RecordId
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}")


@router.get("/links")
def link_list(call: Viewer, fleet: str) -> Response:
    owner = fleet_of(call, fleet)
    typed = {name: value for name, value in call.request.query_params.items() if value.strip()}
    page = service.list_links(call.session, owner, FormEntry(typed, []).parse(LinkFilter))
    trees = all_trees(call.session, owner)
    lost = service.lost_among(call.session, [link.id for link in page.items])
    return render(
        call, "trees/links.html", fleet=owner, page=page, typed=typed, trees=trees, lost=lost
    )


@router.api_route("/trees/{tree}/link", methods=SHOW_AND_SUBMIT)
def link_event(call: Engineer, fleet: str, tree: str, data: Submitted, event: str = "") -> Response:
    def save(entry: FormEntry) -> Response:
        given = entry.parse(LinkIn, tree=tree)
        if given.event in fixed and given.exposure is None:
            raise FieldError("exposure", f"{given.event} needs one before it can use a field rate")
        with change_of(call, fleet) as change:
            service.save_links(change, [(None, given)])
        return redirect("fleets", fleet, "trees", tree)

    owner = fleet_of(call, fleet)
    found = get_tree(call.session, owner, tree)
    events = events_of(latest_sound_revision(call.session, found)).values()
    fixed = {each.name for each in events if not can_take_a_rate(each)}
    fields = [
        Field("event", "Event", required=True, choices=[(e.name, e.description) for e in events]),
        component_field(call, owner),
        position_field(call, owner, "If known."),
        Field(
            "mode_ratio",
            "Failure mode ratio",
            "number",
            help="The fraction of the component's failures that cause this event. 1 is conservative.",
        ),
        Field(
            "at_risk_time_only",
            "The unit fails evenly through the flight, and only the event's exposure is at risk",
            "checkbox",
            help="Otherwise the event is exposed for at least one flight, because a field rate "
            "counts the failures of every flight phase.",
        ),
    ]
    if fixed:
        about = "Only for an event with a fixed probability and no exposure. Makes a new revision."
        fields.append(Field("exposure", "Exposure time, in hours", "number", help=about))
    values: dict[str, object] = {"event": event, "mode_ratio": 1}
    for link in service.links_of_tree(call.session, found):
        if link.event == event:
            values = dict(LinkOut.model_validate(link))
    form = Form(f"Link an event of {found.code}", fields, values, upserts=True)
    return serve_form(call, data, form, save, fleet=owner)


@router.post("/links/{link_id}/delete")
def delete_link(call: Engineer, fleet: str, link_id: RecordId) -> Response:
    with change_of(call, fleet) as change:
        tree = service.delete_link(change, link_id)
    return redirect("fleets", fleet, "trees", tree.code)
