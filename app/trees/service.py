from collections.abc import Sequence

from pydantic import TypeAdapter
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session, selectinload

from app.database.paging import Page, PageRequest, paginate
from app.database.queue import ANALYSIS_QUEUE, enqueue
from app.errors import ConflictError, NotFoundError
from app.faulttree.model import EventModel, FaultTree
from app.faulttree.validation import choose_top
from app.fleets.models import Fleet
from app.fleets.saving import stated
from app.formats.source import SourceFile
from app.formats.trees import read_tree
from app.monitoring.changes import FleetChange
from app.risk.analysis_result import Analysis
from app.trees.models import Revision, RevisionFile, RevisionStatus, Tree
from app.trees.schemas import (
    RevisionOut,
    RevisionSettings,
    TreeFacts,
    TreeIn,
    TreeOut,
    TreePatch,
    TreeSummary,
)

ANALYSE_REVISION = "analyse_revision"

_MODEL = TypeAdapter(FaultTree)


def model_of(revision: Revision) -> FaultTree:
    return _MODEL.validate_python(revision.model)


def analysis_of(revision: Revision) -> Analysis | None:
    return Analysis.model_validate(revision.analysis) if revision.analysis else None


def find_tree(session: Session, fleet: Fleet, code: str) -> Tree | None:
    query = select(Tree).filter_by(fleet_id=fleet.id)
    return session.scalar(query.where(func.lower(Tree.code) == func.lower(code)))


def get_tree(session: Session, fleet: Fleet, code: str) -> Tree:
    tree = find_tree(session, fleet, code)
    if tree is None:
        raise NotFoundError(f"Fleet {fleet.code} has no tree {code}.")
    return tree


def all_trees(session: Session, fleet: Fleet) -> list[Tree]:
    return list(session.scalars(select(Tree).filter_by(fleet_id=fleet.id).order_by(Tree.code)))


def _newest_first(tree: Tree) -> Select[Revision]:
    return select(Revision).filter_by(tree_id=tree.id).order_by(Revision.number.desc())


def revisions_of(session: Session, tree: Tree) -> list[Revision]:
    return list(session.scalars(_newest_first(tree).options(selectinload(Revision.files))))


def latest_revision(session: Session, tree: Tree) -> Revision:
    return session.scalars(_newest_first(tree).limit(1)).one()


def latest_revisions(session: Session, tree_ids: Sequence[int]) -> dict[int, Revision]:
    newest = select(func.max(Revision.id)).where(Revision.tree_id.in_(tree_ids))
    query = select(Revision).where(Revision.id.in_(newest.group_by(Revision.tree_id)))
    return {revision.tree_id: revision for revision in session.scalars(query)}


def latest_sound_revision(session: Session, tree: Tree) -> Revision:
    """The one in force or about to be. If every one failed, the latest."""
    sound = _newest_first(tree).where(Revision.status != RevisionStatus.FAILED)
    return session.scalar(sound.limit(1)) or latest_revision(session, tree)


def get_file(session: Session, tree: Tree, number: int, index: int) -> RevisionFile:
    revision = session.scalar(_newest_first(tree).filter_by(number=number))
    if revision is None or not 1 <= index <= len(revision.files):
        raise NotFoundError(f"Tree {tree.code} has no file {index} in a revision {number}.")
    return revision.files[index - 1]


def present_revision(revision: Revision) -> RevisionOut:
    named = {"revision": revision.number, "files": [file.name for file in revision.files]}
    rest = {name: getattr(revision, name) for name in RevisionOut.model_fields.keys() - named}
    return RevisionOut(**named, **rest)


def _summary(revision: Revision) -> TreeSummary:
    facts = TreeFacts.model_validate(revision.tree)
    return TreeSummary(**dict(facts), **dict(present_revision(revision)))


def present_tree(revision: Revision) -> TreeOut:
    return TreeOut(**dict(_summary(revision)), analysis=analysis_of(revision))


def list_trees(session: Session, fleet: Fleet, page: PageRequest) -> Page[TreeSummary]:
    query = select(Tree).filter_by(fleet_id=fleet.id)
    return paginate(session, query, Tree.id, page, lambda t: _summary(latest_revision(session, t)))


def upload_tree(change: FleetChange, given: TreeIn, files: Sequence[SourceFile]) -> Revision:
    """Reads and checks the files now. The worker analyses them."""
    model = read_tree(files, given.read_options)
    tree = find_tree(change.session, change.fleet, given.code)
    previous = latest_revision(change.session, tree) if tree else None
    top = _top(model, given.top, previous)
    if tree is None:
        name = given.name or model.gates[top].description[:200] or given.code
        tree = Tree(fleet_id=change.fleet.id, code=given.code, name=name, severity=given.severity)
        change.session.add(tree)
        change.session.flush()
        change.audit("tree.create", f"trees/{tree.code}", None, TreeFacts.model_validate(tree))
    else:
        update_tree(change, tree, TreePatch(name=given.name or tree.name, severity=given.severity))
    return _add_revision(change, tree, previous, model, top, given, files)


def revise_tree(change: FleetChange, tree: Tree, settings: RevisionSettings) -> Revision:
    """A new revision from the stored files, with other settings."""
    previous = latest_revision(change.session, tree)
    model = model_of(previous)
    files = [SourceFile(file.name, file.content) for file in previous.files]
    top = choose_top(model, settings.top or previous.top)
    return _add_revision(change, tree, previous, model, top, settings, files)


def _top(model: FaultTree, wanted: str | None, previous: Revision | None) -> str:
    if wanted is None and previous and previous.top in model.gates:
        # A top that has since been put under a new gate is no longer what the tree is about.
        was_inner = _is_input(previous.top, model_of(previous))
        wanted = previous.top if was_inner or not _is_input(previous.top, model) else None
    return choose_top(model, wanted)


def _is_input(name: str, model: FaultTree) -> bool:
    return any(name in gate.inputs for gate in model.gates.values())


def _mission_time(model: FaultTree, given: float | None, previous: Revision | None) -> float | None:
    """None where only the custom of the file's format speaks for a time other than one hour."""
    if given is not None:
        return given
    default = model.default_mission_time
    if (
        previous
        and previous.mission_time_confirmed
        and model_of(previous).default_mission_time == default
    ):
        return previous.mission_time
    return default if default == 1 else None


def _add_revision(
    change: FleetChange,
    tree: Tree,
    previous: Revision | None,
    model: FaultTree,
    top: str,
    settings: RevisionSettings,
    files: Sequence[SourceFile],
) -> Revision:
    mission_time = _mission_time(model, settings.mission_time, previous)
    revision = Revision(
        tree=tree,
        number=previous.number + 1 if previous else 1,
        created_by=change.actor.name,
        top=top,
        event_model=settings.event_model
        or (previous.event_model if previous else EventModel.EXPONENTIAL),
        mission_time=mission_time or model.default_mission_time,
        mission_time_confirmed=mission_time is not None,
        pareto=settings.pareto,
        model=_MODEL.dump_python(model, mode="json"),
        status=RevisionStatus.QUEUED,
        files=[RevisionFile(name=file.name, content=file.content) for file in files],
    )
    change.session.add(revision)
    change.session.flush()
    before = present_revision(previous) if previous else None
    change.audit("tree.revise", f"trees/{tree.code}", before, present_revision(revision))
    change.trees.add(tree.id)
    enqueue(
        change.session,
        ANALYSE_REVISION,
        queue_name=ANALYSIS_QUEUE,
        lock=f"tree:{tree.id}",
        revision_id=revision.id,
    )
    return revision


def cancel_analysis(change: FleetChange, tree: Tree) -> Revision:
    """Fails every revision that waits or runs. The worker sees that within a second, and stops."""
    revisions = change.session.scalars(_newest_first(tree).with_for_update()).all()
    pending = [revision for revision in revisions if revision.status.pending]
    if not pending:
        raise ConflictError(f"No analysis of {tree.code} is waiting or running.")
    for revision in pending:
        before = present_revision(revision)
        revision.fail(f"The analysis was cancelled by {change.actor.name}.")
        change.audit("tree.cancel", f"trees/{tree.code}", before, present_revision(revision))
    change.trees.add(tree.id)
    return revisions[0]


def update_tree(change: FleetChange, tree: Tree, patch: TreePatch) -> None:
    before = TreeFacts.model_validate(tree)
    for name, value in stated(patch).items():
        setattr(tree, name, value)
    after = TreeFacts.model_validate(tree)
    if after != before:
        change.audit("tree.update", f"trees/{tree.code}", before, after)
        change.trees.add(tree.id)
