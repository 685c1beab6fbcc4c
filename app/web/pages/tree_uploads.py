"""The upload form, and the choice of tops that may follow it. Files are held between the steps."""

from dataclasses import replace

from fastapi import APIRouter, Response
from starlette.datastructures import FormData, UploadFile

from app.changes.saving import refuse_if_any
from app.core.fields import parse
from app.core.wording import listed
from app.kit.errors import FieldError, InputError, NotFoundError, Problem
from app.models.fleets import Fleet
from app.models.trees import Revision
from app.trees import files, uploading
from app.trees.conditions import find_condition
from app.trees.schemas import MAX_TREES, SharedSettings, TopChoice, TreeIn
from app.trees.service import base_for_upload, find_tree
from app.web.access import Engineer, RequestContext
from app.web.files import source_of
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, serve_form
from app.web.lookups import change_of, fleet_of
from app.web.pages import tree_fields as fields
from app.web.templating import redirect, render

router = APIRouter(prefix="/fleets/{fleet}")

_FILES = Field(
    "file",
    "Files",
    "files",
    required=True,
    help="Open-PSA, FTAP, SAPHIRE, Galileo, tree tables, cut set lists or block diagrams.",
)
_FIELDS = [
    Field("held", "", "hidden"),
    Field(
        "code",
        "Code",
        help="An existing code makes a new revision of that tree; a drastic change waits for your "
        "decision. Leave blank to pick among the file's top events.",
        half=True,
    ),
    fields.SEVERITY,
    Field("name", "Failure condition", help="Leave blank to use the top gate's description."),
    Field("top", "Top gate", help="Leave blank to pick from a list.", half=True),
    fields.EVENT_MODEL,
    fields.MISSION_TIME,
    fields.PROBABILITIES_PER,
    Field("pareto", "Pareto threshold", "number", help="0.8 for a new tree.", half=True),
    *fields.READING,
]


def _hold(call: RequestContext, fleet: Fleet, data: FormData) -> str:
    """The key of the files just sent, or else of those sent before."""
    key = str(data.get("held", ""))
    sent = [item for item in data.getlist("file") if isinstance(item, UploadFile) and item.filename]
    if not sent:
        return key
    files.release(call.session, fleet, key)
    return files.hold(call.session, fleet, [source_of(upload) for upload in sent])


def _after_upload(call: RequestContext, fleet: Fleet, revisions: list[Revision]) -> Response:
    if len(revisions) > 1:
        return render(call, "trees/uploaded.html", fleet=fleet, revisions=revisions)
    tree = ("fleets", fleet.code, "trees", revisions[0].tree.code)
    number = revisions[0].number
    return redirect(*tree, "revisions", number, "changes") if number > 1 else redirect(*tree)


@router.api_route("/upload-tree", methods=SHOW_AND_SUBMIT)
def upload_tree(call: Engineer, fleet: str, data: Submitted, code: str = "") -> Response:
    owner = fleet_of(call, fleet)
    key = _hold(call, owner, data) if data else ""
    sources = files.held(call.session, owner, key)

    def save(entry: FormEntry) -> Response:
        with fields.asking_how_to_read():
            if not entry.values["code"] and not entry.values["top"]:
                uploading.find_tops(call.session, owner, sources, entry.parse(SharedSettings))
                return pick(entry)
            try:
                with call.session.begin_nested(), change_of(call, fleet) as change:
                    revision = uploading.upload_tree(change, entry.parse(TreeIn), sources)
            except uploading.SeveralTopsError:
                return pick(entry)
        files.release(call.session, owner, key)
        return _after_upload(call, owner, [revision])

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
    if known := find_tree(call.session, owner, code):
        latest = base_for_upload(call.session, known)
        values = {"code": known.code, "severity": known.severity, "event_model": latest.event_model}
        values["probabilities_per"] = latest.probabilities_per
    elif waiting := find_condition(call.session, owner, code):
        values = {"code": waiting.code, "severity": waiting.severity, "name": waiting.name}
    form = Form("Upload a tree", [file_field, *_FIELDS], values, "Upload", upserts=True)
    return serve_form(call, data, form, save, fleet=owner)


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
def pick_tops(call: Engineer, fleet: str, data: Submitted, held: str = "") -> Response:
    owner = fleet_of(call, fleet)
    sources = files.held(call.session, owner, held)
    if not sources:
        raise NotFoundError("These files have been used, or are no longer held. Upload them again.")
    asked = dict(call.request.query_params)
    shared = FormEntry(asked, []).parse(SharedSettings)

    def save(_: FormEntry) -> Response:
        choices = _choices(data or FormData())
        if len(choices) == 1 and "name" in asked:
            choices = [parse(TopChoice, dict(choices[0]) | {"name": asked["name"]})]
        with change_of(call, fleet) as change:
            revisions = uploading.upload_trees(change, choices, shared, sources)
        files.release(call.session, owner, held)
        return _after_upload(call, owner, revisions)

    return serve_form(
        call,
        data,
        Form("Pick the top events", [], upserts=True),
        save,
        fleet=owner,
        template="trees/pick_tops.html",
        tops=uploading.find_tops(call.session, owner, sources, shared),
        names=[source.name for source in sources],
        asked=asked,
        sent=data or FormData(),
        severities=fields.SEVERITY.choices,
        most=MAX_TREES,
    )
