"""What must be said beside a figure: a note, or a doubt that withholds green.

A note cannot hide risk. A doubt could mean that the true risk is higher than shown, and names the
one action that settles it. The module that finds a caveat defines its `CaveatKind`.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from pydantic import BaseModel, Field

from app.core.wording import listed

_MESSAGES_IN_A_LINE = 2


class Scope(StrEnum):
    """What a caveat is about. One about the fleet's records is shown once for all its trees."""

    TREE = "tree"
    FLEET = "fleet"


class Caveat(BaseModel, frozen=True):
    kind: str = Field(description="A stable code.")
    title: str = Field(description="What all caveats of the kind have in common.")
    message: str
    action: str | None = Field(default=None, description="Only of a doubt: what settles it.")
    scope: Scope = Scope.TREE
    subjects: tuple[str, ...] = Field(
        default=(), description="All the events, components or aircraft concerned."
    )
    facts: tuple[str, ...] = Field(
        default=(), description="What an acceptance of the doubt covers. A new fact lapses it."
    )

    details: tuple[str, ...] = Field(
        default=(), description="Where it stands for several of its kind: the message of each."
    )

    def __str__(self) -> str:
        return self.message

    @property
    def is_doubt(self) -> bool:
        return self.action is not None

    @property
    def full_list(self) -> list[str]:
        """The details or subjects behind the message, unless it shows them all."""
        items = self.details or self.subjects
        return [] if all(each in self.message for each in items) else list(items)

    def about(self, name: str) -> Self:
        """Return a copy with a component's or file's name in front, for a combined list."""
        return self.model_copy(
            update={
                "message": f"{name}: {self.message}",
                "subjects": tuple(f"{name}: {each}" for each in self.subjects) or (name,),
                "facts": tuple(f"{name}: {each}" for each in self.facts) or (name,),
                "details": tuple(f"{name}: {each}" for each in self.details),
            }
        )


@dataclass(frozen=True)
class CaveatKind:
    """A kind with an `action` is a doubt, and one without is a note."""

    code: str
    title: str
    action: str | None = None
    scope: Scope = Scope.TREE

    def __call__(
        self, message: str, subjects: Iterable[str] = (), facts: Iterable[str] | None = None
    ) -> Caveat:
        """Make a caveat of this kind.

        The `facts` are the `subjects` unless given. They must not change with ordinary flying or
        with the date, or an engineer would have to accept the same doubt every day.
        """
        names = tuple(subjects)
        return Caveat(
            kind=self.code,
            title=self.title,
            message=message,
            action=self.action,
            scope=self.scope,
            subjects=names,
            facts=names if facts is None else tuple(facts),
        )


def merged(caveats: Iterable[Caveat]) -> list[Caveat]:
    """Return one caveat for each kind, with all the subjects and facts of that kind."""
    by_kind: defaultdict[str, list[Caveat]] = defaultdict(list)
    for caveat in dict.fromkeys(caveats):
        by_kind[caveat.kind].append(caveat)
    return [_merge(alike) for alike in by_kind.values()]


def _merge(alike: list[Caveat]) -> Caveat:
    first = alike[0]
    if len(alike) == 1:
        return first
    subjects = tuple(dict.fromkeys(name for each in alike for name in each.subjects))
    facts = tuple(dict.fromkeys(fact for each in alike for fact in each.facts))
    details = tuple(
        dict.fromkeys(text for each in alike for text in each.details or [each.message])
    )
    if len(details) <= _MESSAGES_IN_A_LINE:
        message = " ".join(details)
    elif subjects:
        message = f"{first.title}: {listed(subjects)}."
    else:
        message = f"{details[0]} There are {len(details) - 1:,} more like it."
    # A message names only the first few subjects, so a long list is kept in place of the messages.
    all_named = all(each.details or not each.full_list for each in alike)
    update = {"subjects": subjects, "facts": facts, "details": details if all_named else ()}
    return first.model_copy(update=update | {"message": message})


def sentences(caveats: Iterable[Caveat]) -> list[str]:
    """Return one message for each kind, for the `warnings` of the API and the command line."""
    return [each.message for each in merged(caveats)]
