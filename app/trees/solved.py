"""A ready revision's compiled diagrams, kept in memory between uses."""

from collections import OrderedDict
from datetime import datetime
from threading import Lock

from app.faulttree.results import CompiledFormatError
from app.risk.solving import SolvedTree, TreeCase, solve
from app.settings import Settings
from app.trees.models import Revision
from app.trees.service import model_of

_MOST_BYTES = 200_000_000
_COMPRESSION = 3
_BYTES_PER_NODE = 600

# The time tells apart revisions of different databases that one process has used.
_recent: OrderedDict[tuple[int, datetime], tuple[SolvedTree, int]] = OrderedDict()
_lock = Lock()


def solved_tree(revision: Revision, diagrams: bytes | None = None) -> SolvedTree:
    """`diagrams` is for a revision that has yet to store its own."""
    key = (revision.id, revision.created_at)
    with _lock:
        if key in _recent:
            _recent.move_to_end(key)
            return _recent[key][0]
    solved, size = _load(revision, diagrams or revision.diagrams or b"")
    with _lock:
        _recent[key] = (solved, size)
        while len(_recent) > 1 and sum(size for _, size in _recent.values()) > _MOST_BYTES:
            _recent.popitem(last=False)
    return solved


def _load(revision: Revision, diagrams: bytes) -> tuple[SolvedTree, int]:
    model = model_of(revision)
    case = TreeCase(model, revision.top, revision.event_model, revision.mission_time)
    try:
        solved = SolvedTree.from_bytes(case, diagrams)
    except CompiledFormatError:
        solved = solve(case, Settings().node_budget)
    size = _COMPRESSION * len(diagrams) + _BYTES_PER_NODE * (len(model.gates) + len(model.events))
    return solved, size
