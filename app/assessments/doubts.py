"""Shows each doubt and note of a fleet once, with all the trees that it bears on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from app.assessments.doubt_acceptances import Acceptances
from app.assessments.doubt_schemas import Doubt, doubt_id
from app.core.caveats import Caveat, Scope, merged

# A tree's code, and the caveats of its assessment.
TreeCaveats = tuple[str, Sequence[Caveat]]


class Note(NamedTuple):
    message: str
    details: list[str]
    trees: list[str]


def doubts_among(found: Iterable[TreeCaveats], acceptances: Acceptances) -> list[Doubt]:
    """Return the doubts, first those that are not accepted, and then the most widespread."""
    by_id: defaultdict[str, dict[str, Caveat]] = defaultdict(dict)
    for tree, caveats in found:
        for caveat in caveats:
            if caveat.is_doubt:
                by_id[doubt_id(caveat, tree)][tree] = caveat
    doubts = (
        Doubt.of(merged(by_tree.values())[0], sorted(by_tree), acceptances.get(code))
        for code, by_tree in by_id.items()
    )
    return sorted(doubts, key=lambda doubt: (doubt.accepted, -len(doubt.trees), doubt.id))


def notes_among(found: Iterable[TreeCaveats]) -> list[Note]:
    """Return one line for each kind of note, the most widespread first."""
    by_kind: defaultdict[str, dict[str, Caveat]] = defaultdict(dict)
    for tree, caveats in found:
        for caveat in caveats:
            if not caveat.is_doubt:
                by_kind[caveat.kind][tree] = caveat
    return sorted(map(_note, by_kind.values()), key=lambda note: -len(note.trees))


def _note(by_tree: dict[str, Caveat]) -> Note:
    differ = len(set(by_tree.values())) > 1
    [caveat] = merged(
        each.about(tree) if differ and each.scope is Scope.TREE else each
        for tree, each in by_tree.items()
    )
    return Note(caveat.message, caveat.full_list, sorted(by_tree))
