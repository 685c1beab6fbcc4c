"""Caches the compiled diagrams of analysed revisions."""

from datetime import datetime
from operator import itemgetter

from app.core.faulttree.results import CompiledFormatError
from app.core.risk.solving import SolvedTree, TreeCase, solve
from app.kit.lru import LockedLRUCache
from app.models.trees import Revision
from app.settings import Settings
from app.trees.service import model_of

_MAX_BYTES = 120_000_000
_COMPRESSION = 3
_BYTES_PER_NODE = 1000

# The time tells apart revisions of different databases that one process has used.
_recent = LockedLRUCache[tuple[int, datetime], tuple[SolvedTree, int]](_MAX_BYTES, itemgetter(1))


def solved_tree(revision: Revision, diagrams: bytes | None = None) -> SolvedTree:
    """Return the revision's solved tree. Pass `diagrams` if it has not stored its own yet."""
    key = (revision.id, revision.created_at)
    if (found := _recent.get(key)) is None:
        found = _load(revision, diagrams or revision.diagrams or b"")
        _recent.put(key, found)
    return found[0]


def _load(revision: Revision, diagrams: bytes) -> tuple[SolvedTree, int]:
    model = model_of(revision)
    case = TreeCase(model, revision.top, revision.event_model, revision.mission_time)
    try:
        solved = SolvedTree.from_bytes(case, diagrams)
    except CompiledFormatError:
        solved = solve(case, Settings().node_budget)
    size = _COMPRESSION * len(diagrams) + _BYTES_PER_NODE * (len(model.gates) + len(model.events))
    return solved, size
