"""A tree's overview, watch list, standards and settings, and the upload of trees."""

from dataclasses import replace

from fastapi import APIRouter, Response
from starlette.datastructures import FormData, UploadFile

from app.alerts.service import live_alerts
from app.changes.saving import refuse_if_any
from app.core.fields import parse
from app.core.risk.standards import CIVIL_LIMITS, LATENT_NOTE, Demand
from app.core.wording import listed
from app.hazards.lapsing import lapsed_hazards
from app.kit.errors import FieldError, InputError, NotFoundError, Problem
from app.models.fleets import Fleet
from app.models.trees import Revision
from app.plans.approvals import review_of
from app.plans.fleet_design import FleetDesign
from app.plans.links import links_of_tree
from app.plans.service import active_plan, get_plan, present_plan
from app.trees import files, revising, service, uploading
from app.trees.conditions import find_condition
from app.trees.schemas import (
    MAX_TREES,
    RevisionSettings,
    SharedSettings,
    TopChoice,
    TreeIn,
    TreePatch,
)
from app.trees.service import base_for_upload, find_tree
from app.web.access import Engineer, RequestContext, Viewer
from app.web.files import download, source_of
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import change_of, fleet_of, tree_context, tree_of
from app.web.pages import tree_fields
from app.web.parameters import Number
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}")

_FILES = Field(
    "file",
    "Files",
    "files",
    required=True,
    help="Open-PSA, FTAP, SAPHIRE, Galileo, tree tables, cut set lists or block diagrams.",
)
_UPLOAD_FIELDS = [
    Field("held", "", "hidden"),
    Field(
        "code",
        "Code",
        help="An existing code makes a new revision of that tree; a drastic change waits for your "
        "decision. Leave blank to pick among the file's top events.",
        half=True,
    ),
    tree_fields.SEVERITY,
    Field("name", "Failure condition", help="Leave blank to use the top gate's description."),
    Field("top", "Top gate", help="Leave blank to pick from a list.", half=True),
    tree_fields.EVENT_MODEL,
    tree_fields.MISSION_TIME,
    tree_fields.PROBABILITIES_PER,
    Field("pareto", "Pareto threshold", "number", help="0.8 for a new tree.", half=True),
    *tree_fields.READER_OPTIONS,
]


@router.get("/trees/{tree}")
def tree_page(ctx: Viewer, fleet: str, tree: str) -> Response:
    frame = tree_context(ctx, fleet, tree)
    fleet_record, found = frame["fleet"], frame["tree"]
    plan = active_plan(ctx.session, found)
    return render(
        ctx,
        "trees/tree.html",
        **frame,
        review=review_of(ctx.session, found),
        plan=plan and present_plan(plan),
        analysis=plan and service.analysis_of(plan.revision),
        design=plan and not frame["status"].summary and FleetDesign.of(ctx.session, plan.revision),
        alerts=[alert for alert in live_alerts(ctx.session, fleet_record) if alert.tree is found],
        revisions=service.revisions_of(ctx.session, found),
        lapsed=[
            each
            for each in lapsed_hazards(ctx.session, [fleet_record.id])
            if each.tree == found.code
        ],
    )


@router.get("/trees/{tree}/watched")
def watched(ctx: Viewer, fleet: str, tree: str) -> Response:
    frame = tree_context(ctx, fleet, tree)
    plan = present_plan(get_plan(ctx.session, frame["tree"]))
    links = links_of_tree(ctx.session, frame["tree"])
    return render(ctx, "trees/watched.html", **frame, plan=plan, links=links)


@router.get("/trees/{tree}/revisions")
def revisions(ctx: Viewer, fleet: str, tree: str) -> Response:
    frame = tree_context(ctx, fleet, tree)
    plan = active_plan(ctx.session, frame["tree"])
    return render(
        ctx,
        "trees/revision_list.html",
        **frame,
        plan=plan and present_plan(plan),
        design=plan and FleetDesign.of(ctx.session, plan.revision),
        revisions=service.revisions_of(ctx.session, frame["tree"]),
    )


@router.api_route("/trees/{tree}/settings", methods=SHOW_AND_SUBMIT)
def tree_settings(ctx: Engineer, fleet: str, tree: str, data: Submitted) -> Response:
    found = tree_of(ctx, fleet, tree)
    latest = service.latest_revision(ctx.session, found)
    analysed = RevisionSettings(
        top=latest.top,
        event_model=latest.event_model,
        mission_time=latest.mission_time if latest.mission_time_confirmed else None,
        probabilities_per=latest.probabilities_per,
    )

    def save(entry: FormEntry) -> Response:
        with change_of(ctx, fleet) as change:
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
            tree_fields.SEVERITY,
            Field("top", "Top gate", half=True),
            tree_fields.EVENT_MODEL,
            tree_fields.MISSION_TIME,
            tree_fields.PROBABILITIES_PER,
        ],
        {"name": found.name, "severity": found.severity, **dict(analysed)},
        intro=intro,
    )
    return serve_form(ctx, data, form, save, fleet=fleet_of(ctx, fleet))


@router.post("/trees/{tree}/cancel")
def cancel_analysis(ctx: Engineer, fleet: str, tree: str) -> Response:
    with change_of(ctx, fleet) as change:
        service.cancel_analysis(change, tree_of(ctx, fleet, tree))
    return redirect("fleets", fleet, "trees", tree)


@router.post("/trees/{tree}/analyse-again")
def analyse_again(ctx: Engineer, fleet: str, tree: str) -> Response:
    with change_of(ctx, fleet) as change:
        revising.revise_tree(change, tree_of(ctx, fleet, tree), RevisionSettings())
    return redirect("fleets", fleet, "trees", tree)


@router.get("/trees/{tree}/standards")
def standards(ctx: Viewer, fleet: str, tree: str) -> Response:
    frame = tree_context(ctx, fleet, tree)
    status = frame["status"]
    return render(
        ctx,
        "trees/standards.html",
        **frame,
        limit=CIVIL_LIMITS[status.tree.severity],
        latent_note=LATENT_NOTE,
        bands=[status.integrity_band(demand) for demand in Demand],
    )


@router.get("/trees/{tree}/revisions/{revision}/files/{file}")
def source_file(ctx: Viewer, fleet: str, tree: str, revision: Number, file: Number) -> Response:
    found = service.get_file(ctx.session, tree_of(ctx, fleet, tree), revision, file)
    return download(found.name, found.content)


def _hold(ctx: RequestContext, fleet: Fleet, data: FormData) -> str:
    """Store the uploaded files until the next step, and return their key.

    If none were sent, return the key of those sent before.
    """
    key = str(data.get("held", ""))
    sent = [item for item in data.getlist("file") if isinstance(item, UploadFile) and item.filename]
    if not sent:
        return key
    files.release(ctx.session, fleet, key)
    return files.hold(ctx.session, fleet, [source_of(upload) for upload in sent])


def _after_upload(ctx: RequestContext, fleet: Fleet, revisions: list[Revision]) -> Response:
    if len(revisions) > 1:
        return render(ctx, "trees/uploaded.html", fleet=fleet, revisions=revisions)
    tree = ("fleets", fleet.code, "trees", revisions[0].tree.code)
    number = revisions[0].number
    return redirect(*tree, "revisions", number, "changes") if number > 1 else redirect(*tree)


@router.api_route("/upload-tree", methods=SHOW_AND_SUBMIT)
def upload_tree(ctx: Engineer, fleet: str, data: Submitted, code: str = "") -> Response:
    fleet_record = fleet_of(ctx, fleet)
    key = _hold(ctx, fleet_record, data) if data else ""
    sources = files.held(ctx.session, fleet_record, key)

    def save(entry: FormEntry) -> Response:
        with tree_fields.flagging_ambiguous_options():
            if not entry.values["code"] and not entry.values["top"]:
                uploading.find_tops(ctx.session, fleet_record, sources, entry.parse(SharedSettings))
                return pick(entry)
            try:
                with ctx.session.begin_nested(), change_of(ctx, fleet) as change:
                    revision = uploading.upload_tree(change, entry.parse(TreeIn), sources)
            except uploading.SeveralTopsError:
                return pick(entry)
        files.release(ctx.session, fleet_record, key)
        return _after_upload(ctx, fleet_record, [revision])

    def pick(entry: FormEntry) -> Response:
        return redirect("fleets", fleet, "pick-tops", **entry.values)

    file_field = _FILES
    if data and sources:
        names = listed(source.name for source in sources)
        file_field = replace(
            _FILES, required=False, help=f"Kept, unless you choose others: {names}."
        )
        data = FormData([*data.multi_items(), ("held", key)])
    values: dict[str, object] = {}
    if known := find_tree(ctx.session, fleet_record, code):
        latest = base_for_upload(ctx.session, known)
        values = {"code": known.code, "severity": known.severity, "event_model": latest.event_model}
        values["probabilities_per"] = latest.probabilities_per
    elif waiting := find_condition(ctx.session, fleet_record, code):
        values = {"code": waiting.code, "severity": waiting.severity, "name": waiting.name}
    form = Form("Upload a tree", [file_field, *_UPLOAD_FIELDS], values, "Upload", upserts=True)
    return serve_form(ctx, data, form, save, fleet=fleet_record)


def _choices(data: FormData) -> list[TopChoice]:
    choices, problems = [], []
    for top in data.getlist("top"):
        typed = {name: data.get(f"{name}:{top}") for name in ("code", "severity")}
        try:
            choices.append(parse(TopChoice, {"top": top} | {k: v for k, v in typed.items() if v}))
        except InputError as error:
            problems += [Problem(f"{top}: {p.column} {p.message}") for p in error.problems]
    refuse_if_any(problems)
    if not 1 <= len(choices) <= MAX_TREES:
        raise FieldError("top", f"tick from 1 to {MAX_TREES} tops")
    return choices


@router.api_route("/pick-tops", methods=SHOW_AND_SUBMIT)
def pick_tops(ctx: Engineer, fleet: str, data: Submitted, held: str = "") -> Response:
    fleet_record = fleet_of(ctx, fleet)
    sources = files.held(ctx.session, fleet_record, held)
    if not sources:
        raise NotFoundError("These files have been used, or are no longer held. Upload them again.")
    asked = dict(ctx.request.query_params)
    shared = FormEntry(asked, []).parse(SharedSettings)

    def save(_: FormEntry) -> Response:
        choices = _choices(data or FormData())
        if len(choices) == 1 and "name" in asked:
            choices = [parse(TopChoice, dict(choices[0]) | {"name": asked["name"]})]
        with change_of(ctx, fleet) as change:
            revisions = uploading.upload_trees(change, choices, shared, sources)
        files.release(ctx.session, fleet_record, held)
        return _after_upload(ctx, fleet_record, revisions)

    return serve_form(
        ctx,
        data,
        Form("Pick the top events", [], upserts=True),
        save,
        fleet=fleet_record,
        template="trees/pick_tops.html",
        tops=uploading.find_tops(ctx.session, fleet_record, sources, shared),
        names=[source.name for source in sources],
        asked=asked,
        sent=data or FormData(),
        severities=tree_fields.SEVERITY.choices,
        most=MAX_TREES,
    )
