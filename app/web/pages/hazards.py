from typing import Annotated

from fastapi import APIRouter, Query, Response
from sqlalchemy import select

from app.core.risk.profiles import Risk
from app.hazards import listing, opening
from app.hazards.schemas import HazardCriteria, HazardIn, Reference
from app.models.trees import Tree
from app.web.access import Engineer, Viewer
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, choices_of, serve_form
from app.web.lookups import fleet_of, hazard_change
from app.web.parameters import RecordId
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}")

_FLAGS = [
    ("unaccepted", "Risk not accepted"),
    ("overdue", "Overdue mitigation"),
    ("lapsed", "Lapsed acceptance"),
    ("expiring", "Acceptance expires soon"),
]


@router.get("/hazards")
def hazard_log(call: Viewer, fleet: str, wanted: Annotated[HazardCriteria, Query()]) -> Response:
    owner = fleet_of(call, fleet)
    hazards = listing.hazards_of(call.session, owner)
    trees = sorted({hazard.tree for hazard in hazards})
    fields = [
        Field("state", "State", "select", choices=choices_of(["open", "closed"])),
        Field("tree", "Tree", "select", choices=[(code, code) for code in trees]),
        Field("risk", "Current risk", "select", choices=choices_of(Risk)),
        Field("flag", "Needs attention", "select", choices=_FLAGS),
    ]
    return render(
        call,
        "hazards/log.html",
        fleet=owner,
        form=Form("Hazard log", fields, wanted.model_dump()),
        total=len(hazards),
        hazards=listing.matching(hazards, wanted),
    )


@router.api_route("/hazards/new", methods=SHOW_AND_SUBMIT)
def new_hazard(
    call: Engineer, fleet: str, data: Submitted, alert: Reference | None = None, tree: str = ""
) -> Response:
    session, owner = call.session, fleet_of(call, fleet)

    def save(entry: FormEntry) -> Response:
        given = entry.parse(HazardIn, alerts=[alert] if alert else [])
        hazard_id = opening.open_hazard(session, call.actor, owner, given)
        return redirect("fleets", fleet, "hazards", hazard_id)

    query = select(Tree.code).filter_by(fleet_id=owner.id, retired_because=None)
    codes, values = session.scalars(query.order_by(Tree.code)).all(), {"tree": tree}
    if len(codes) == 1:
        values = {"tree": tree or codes[0]}
    if alert:
        source = opening.alert_in(session, owner, alert)
        if known := listing.hazard_ids_by_alert(session, [alert]):
            return redirect("fleets", fleet, "hazards", known[alert])
        codes = [source.tree.code]
        values = {"tree": source.tree.code, "title": opening.title_for(source)}
    fields = [
        Field("tree", "Tree", "select", required=True, choices=[(code, code) for code in codes]),
        Field("title", "Title", help="Leave blank for the tree's name."),
        Field("description", "Description", "textarea"),
    ]
    intro = "The tree's last assessment becomes its initial risk and its evidence."
    form = Form("New hazard", fields, values, "Open the hazard", intro)
    return serve_form(call, data, form, save, fleet=owner)


@router.post("/alerts/{alert_id}/hazard")
def open_from_alert(call: Engineer, fleet: str, alert_id: RecordId) -> Response:
    owner = fleet_of(call, fleet)
    hazard_id, _ = opening.open_from_alert(call.session, call.actor, owner, alert_id)
    return redirect("fleets", fleet, "hazards", hazard_id)


@router.get("/hazards/{hazard_id}")
def hazard(call: Viewer, fleet: str, hazard_id: RecordId) -> Response:
    session, owner = call.session, fleet_of(call, fleet)
    tree_id = listing.get_hazard(session, owner, hazard_id).tree_id
    return render(
        call,
        "hazards/hazard.html",
        fleet=owner,
        hazard=listing.hazard_of(session, owner, hazard_id),
        loose_alerts=opening.unattached_alerts(session, tree_id),
        timeline=listing.timeline_of(session, owner, hazard_id),
    )


@router.post("/hazards/{hazard_id}/alerts")
def attach_alerts(
    call: Engineer, fleet: str, hazard_id: RecordId, alert: Reference | None = None
) -> Response:
    opening.join_alerts(hazard_change(call, fleet, hazard_id), [alert] if alert else None)
    return redirect("fleets", fleet, "hazards", hazard_id)
