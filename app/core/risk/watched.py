"""What an assessment takes from a plan and its tree alone. It is shared: change no part of it."""

from weakref import WeakKeyDictionary

from app.core.risk.cut_set_table import CutSetTable
from app.core.risk.plan import PlanSelection
from app.core.risk.solving import SolvedTree


class Watched:
    def __init__(self, tree: SolvedTree, selection: PlanSelection) -> None:
        self.selection, expansion = selection, tree.case.expansion
        self.cut_sets = CutSetTable(tree.case.columns, selection.cut_sets)
        # The source events behind each critical event, and behind those and the cut sets.
        self.critical = [expansion.members(event) for event in selection.events]
        leaves = set(selection.events).union(*selection.cut_sets)
        self.sources = {event.name for event in expansion.sources(list(leaves))}


_latest = WeakKeyDictionary[SolvedTree, Watched]()


def watched_in(tree: SolvedTree, selection: PlanSelection) -> Watched:
    if (watched := _latest.get(tree)) is None or watched.selection is not selection:
        watched = _latest[tree] = Watched(tree, selection)
    return watched
