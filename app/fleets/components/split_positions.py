"""The doubt about a component whose positions look like the words of one name."""

from collections.abc import Iterable

from app.core.caveats import Caveat, CaveatKind, Scope
from app.core.formats.lists import looks_split
from app.core.lifedata.estimates import ComponentFacts
from app.core.wording import listed

SPLIT_POSITIONS = CaveatKind(
    "split_positions",
    "Positions look like the words of a longer name",
    "Edit the component, and leave one position for each unit on an aircraft.",
    Scope.FLEET,
)


def about_positions(components: Iterable[ComponentFacts]) -> list[Caveat]:
    """Return a doubt for each component that may count more units than an aircraft has."""
    return [
        SPLIT_POSITIONS(
            f"{each.code} counts {len(each.positions)} units on each aircraft "
            f"({listed(each.positions)}). If those are the words of fewer positions, its failure "
            "rate is higher than shown.",
            [each.code],
            [f"{each.code}: {', '.join(each.positions)}"],
        )
        for each in components
        if looks_split(each.positions)
    ]
