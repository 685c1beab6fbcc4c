from typing import Annotated

from fastapi import APIRouter, Form, Response

from app.database.paging import Page
from app.plans import adoption
from app.plans import adoption as restoring
from app.trees import revising, service, uploading
from app.trees.schemas import (
    Restoration,
    RevisionDecision,
    RevisionOut,
    RevisionSettings,
    TreeOut,
    TreePatch,
    TreeSummary,
    TreeUpload,
)
from app.web.access import Engineer, Viewer
from app.web.files import download, source_of
from app.web.lookups import change_of, fleet_of, revision_of, tree_of
from app.web.parameters import Number, Paging

router = APIRouter(prefix="/fleets/{fleet}/trees", tags=["Trees"])


@router.get("")
def list_trees(call: Viewer, fleet: str, page: Paging) -> Page[TreeSummary]:
    return service.list_trees(call.session, fleet_of(call, fleet), page)


@router.post("", status_code=202)
def upload_tree(
    call: Engineer, fleet: str, given: Annotated[TreeUpload, Form(media_type="multipart/form-data")]
) -> TreeOut:
    """A known code makes a new revision. A faulty tree is refused at once, with 422.

    The revision takes force, with its severity, once it is analysed. A drastic one waits for a
    decision instead, unless `adopt` is true.
    """
    files = [source_of(upload) for upload in given.file]
    with change_of(call, fleet) as change:
        return service.present_tree(uploading.upload_tree(change, given, files))


@router.get("/{tree}")
def get_tree(call: Viewer, fleet: str, tree: str) -> TreeOut:
    """The latest revision, which is not in force while its `adoption` is `waiting`.

    `analysis` is null until `status` is `ready`. It is that of the files alone, at their own
    mission time. The plan and the rankings are at the fleet's exposures.
    """
    return service.present_tree(service.latest_revision(call.session, tree_of(call, fleet, tree)))


@router.patch("/{tree}")
def update_tree(call: Engineer, fleet: str, tree: str, patch: TreePatch) -> TreeOut:
    with change_of(call, fleet) as change:
        found = service.get_tree(call.session, change.fleet, tree)
        service.update_tree(change, found, patch)
    return service.present_tree(service.latest_revision(call.session, found))


@router.post("/{tree}/cancel")
def cancel_analysis(call: Engineer, fleet: str, tree: str) -> TreeOut:
    """The revision becomes `failed`, and the one before it stays in force."""
    with change_of(call, fleet) as change:
        return service.present_tree(service.cancel_analysis(change, tree_of(call, fleet, tree)))


@router.get("/{tree}/revisions")
def list_revisions(call: Viewer, fleet: str, tree: str) -> Page[RevisionOut]:
    revisions = service.revisions_of(call.session, tree_of(call, fleet, tree))
    return Page(items=[service.present_revision(revision) for revision in revisions])


@router.post("/{tree}/revisions", status_code=202)
def revise_tree(call: Engineer, fleet: str, tree: str, settings: RevisionSettings) -> TreeOut:
    """Analyses the stored files again with other settings, such as a confirmed mission time."""
    with change_of(call, fleet) as change:
        found = service.get_tree(call.session, change.fleet, tree)
        return service.present_tree(revising.revise_tree(change, found, settings))


@router.post("/{tree}/revisions/{revision}/adoption")
def adopt_revision(
    call: Engineer, fleet: str, tree: str, revision: Number, given: RevisionDecision | None = None
) -> TreeOut:
    """Puts a waiting revision in force, with its severity. 409 if it is not waiting."""
    with change_of(call, fleet) as change:
        found = revision_of(call, fleet, tree, revision)
        adoption.adopt(change, found, given or RevisionDecision())
        return service.present_tree(found)


@router.post("/{tree}/revisions/{revision}/rejection")
def reject_revision(
    call: Engineer, fleet: str, tree: str, revision: Number, given: RevisionDecision | None = None
) -> RevisionOut:
    """Sets aside a revision that waits or has failed. It stays on record."""
    with change_of(call, fleet) as change:
        found = revision_of(call, fleet, tree, revision)
        adoption.reject(change, found, given or RevisionDecision())
        return service.present_revision(found)


@router.post("/{tree}/revisions/{revision}/restoration", status_code=202)
def restore_revision(
    call: Engineer, fleet: str, tree: str, revision: Number, given: Restoration | None = None
) -> TreeOut:
    """Makes a new revision with that one's files, corrections, settings, severity and plan."""
    with change_of(call, fleet) as change:
        found = revision_of(call, fleet, tree, revision)
        return service.present_tree(restoring.restore(change, found, given or Restoration()))


@router.get("/{tree}/revisions/{revision}/files/{file}", response_class=Response)
def get_source_file(
    call: Viewer, fleet: str, tree: str, revision: Number, file: Number
) -> Response:
    """A file as it was uploaded. The first is number 1."""
    found = service.get_file(call.session, tree_of(call, fleet, tree), revision, file)
    return download(found.name, found.content)
