"""A ready revision's compiled diagrams, kept in memory between uses."""

from collections import OrderedDict
from datetime import datetime
from threading import Lock

from app.faulttree.results import CompiledFormatError
from app.risk.assessment import SolvedTree
from app.trees.models import Revision
from app.trees.service import model_of

_MOST_BYTES = 100_000_000
_BYTES_PER_NODE = 600

# The time tells apart revisions of different databases that one process has used.
_recent: OrderedDict[tuple[int, datetime], tuple[SolvedTree, int]] = OrderedDict()
_lock = Lock()


def solved_tree(revision: Revision) -> SolvedTree:
    key = (revision.id, revision.created_at)
    with _lock:
        if key in _recent:
            _recent.move_to_end(key)
            return _recent[key][0]
    solved, size = _load(revision)
    with _lock:
        _recent[key] = (solved, size)
        while len(_recent) > 1 and sum(size for _, size in _recent.values()) > _MOST_BYTES:
            _recent.popitem(last=False)
    return solved


def _load(revision: Revision) -> tuple[SolvedTree, int]:
    # Here, so that commands which never evaluate a tree do not load numba.
    from app.faulttree.compiled import CompiledTree, compile_tree

    model = model_of(revision)
    stored = revision.diagrams or b""
    try:
        compiled = CompiledTree.from_bytes(stored)
    except CompiledFormatError:
        compiled = compile_tree(model, revision.top)
    size = len(stored) + _BYTES_PER_NODE * (len(model.gates) + len(model.events))
    return SolvedTree(model, compiled, revision.event_model, revision.mission_time), size
