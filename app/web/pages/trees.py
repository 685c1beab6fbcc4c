from fastapi import APIRouter, Response

from app.alerts.service import live_alerts
from app.core.risk.standards import CIVIL_LIMITS, LATENT_NOTE, Demand
from app.hazards.lapsing import lapsed_hazards
from app.plans.approvals import review_of
from app.plans.fleet_design import FleetDesign
from app.plans.links import links_of_tree
from app.plans.service import active_plan, get_plan, present_plan
from app.trees import revising, service
from app.trees.schemas import RevisionSettings, TreePatch
from app.web.access import Engineer, Viewer
from app.web.files import download
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import change_of, fleet_of, frame_of, tree_of
from app.web.pages import tree_fields as fields
from app.web.parameters import Number
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}")


@router.get("/trees/{tree}")
def tree_page(call: Viewer, fleet: str, tree: str) -> Response:
    frame = frame_of(call, fleet, tree)
    owner, found = frame["fleet"], frame["tree"]
    plan = active_plan(call.session, found)
    return render(
        call,
        "trees/tree.html",
        **frame,
        review=review_of(call.session, found),
        plan=plan and present_plan(plan),
        analysis=plan and service.analysis_of(plan.revision),
        design=plan and not frame["status"].summary and FleetDesign.of(call.session, plan.revision),
        alerts=[alert for alert in live_alerts(call.session, owner) if alert.tree is found],
        revisions=service.revisions_of(call.session, found),
        lapsed=[
            each for each in lapsed_hazards(call.session, [owner.id]) if each.tree == found.code
        ],
    )


@router.get("/trees/{tree}/watched")
def watched(call: Viewer, fleet: str, tree: str) -> Response:
    frame = frame_of(call, fleet, tree)
    plan = present_plan(get_plan(call.session, frame["tree"]))
    links = links_of_tree(call.session, frame["tree"])
    return render(call, "trees/watched.html", **frame, plan=plan, links=links)


@router.get("/trees/{tree}/revisions")
def revisions(call: Viewer, fleet: str, tree: str) -> Response:
    frame = frame_of(call, fleet, tree)
    plan = active_plan(call.session, frame["tree"])
    return render(
        call,
        "trees/revision_list.html",
        **frame,
        plan=plan and present_plan(plan),
        design=plan and FleetDesign.of(call.session, plan.revision),
        revisions=service.revisions_of(call.session, frame["tree"]),
    )


@router.api_route("/trees/{tree}/settings", methods=SHOW_AND_SUBMIT)
def tree_settings(call: Engineer, fleet: str, tree: str, data: Submitted) -> Response:
    found = tree_of(call, fleet, tree)
    latest = service.latest_revision(call.session, found)
    analysed = RevisionSettings(
        top=latest.top,
        event_model=latest.event_model,
        mission_time=latest.mission_time if latest.mission_time_confirmed else None,
        probabilities_per=latest.probabilities_per,
    )

    def save(entry: FormEntry) -> Response:
        with change_of(call, fleet) as change:
            service.update_tree(change, found, entry.parse(TreePatch))
            settings = entry.parse(RevisionSettings)
            if any(new not in (None, getattr(analysed, name)) for name, new in settings):
                revising.revise_tree(change, found, settings)
        return redirect("fleets", fleet, "trees", tree)

    intro = "A change to anything but the name and severity makes a new revision."
    if latest.error:
        intro += f" It will have the files of revision {latest.number}, which failed."
    elif latest.waits:
        intro += f" It will have the files of revision {latest.number}, which waits for a decision."
    form = Form(
        f"Settings of {found.code}",
        [
            Field("name", "Failure condition", required=True),
            fields.SEVERITY,
            Field("top", "Top gate", half=True),
            fields.EVENT_MODEL,
            fields.MISSION_TIME,
            fields.PROBABILITIES_PER,
        ],
        {"name": found.name, "severity": found.severity, **dict(analysed)},
        intro=intro,
    )
    return serve_form(call, data, form, save, fleet=fleet_of(call, fleet))


@router.post("/trees/{tree}/cancel")
def cancel_analysis(call: Engineer, fleet: str, tree: str) -> Response:
    with change_of(call, fleet) as change:
        service.cancel_analysis(change, tree_of(call, fleet, tree))
    return redirect("fleets", fleet, "trees", tree)


@router.post("/trees/{tree}/analyse-again")
def analyse_again(call: Engineer, fleet: str, tree: str) -> Response:
    with change_of(call, fleet) as change:
        revising.revise_tree(change, tree_of(call, fleet, tree), RevisionSettings())
    return redirect("fleets", fleet, "trees", tree)


@router.get("/trees/{tree}/standards")
def standards(call: Viewer, fleet: str, tree: str) -> Response:
    frame = frame_of(call, fleet, tree)
    status = frame["status"]
    return render(
        call,
        "trees/standards.html",
        **frame,
        limit=CIVIL_LIMITS[status.tree.severity],
        latent_note=LATENT_NOTE,
        bands=[status.integrity_band(demand) for demand in Demand],
    )


@router.get("/trees/{tree}/revisions/{revision}/files/{file}")
def source_file(call: Viewer, fleet: str, tree: str, revision: Number, file: Number) -> Response:
    found = service.get_file(call.session, tree_of(call, fleet, tree), revision, file)
    return download(found.name, found.content)
