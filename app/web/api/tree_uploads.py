"""Files that hold several trees."""

from typing import Annotated

from fastapi import APIRouter, Form

from app.database.paging import Page
from app.trees import uploading
from app.trees.schemas import FoundTops, TopsUpload, TreeOut, TreesUpload
from app.trees.service import present_tree
from app.web.access import Engineer, only_reads
from app.web.files import source_of
from app.web.lookups import change_of, fleet_of

router = APIRouter(prefix="/fleets/{fleet}", tags=["Trees"])


@router.post("/tree-tops")
@only_reads
def find_tops(
    call: Engineer, fleet: str, given: Annotated[TopsUpload, Form(media_type="multipart/form-data")]
) -> FoundTops:
    """The tops that the files hold, each with a code to give it. Stores nothing."""
    files = [source_of(upload) for upload in given.file]
    return uploading.find_tops(call.session, fleet_of(call, fleet), files, given)


@router.post("/tree-batches", status_code=202)
def upload_trees(
    call: Engineer,
    fleet: str,
    given: Annotated[TreesUpload, Form(media_type="multipart/form-data")],
) -> Page[TreeOut]:
    """A tree for each top, all or none. A known code makes a new revision."""
    files = [source_of(upload) for upload in given.file]
    with change_of(call, fleet) as change:
        revisions = uploading.upload_trees(change, given.trees, given, files)
        return Page(items=[present_tree(revision) for revision in revisions])
