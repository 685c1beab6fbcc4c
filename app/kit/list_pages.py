"""Paginates and searches a list that is already in memory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

Item = TypeVar("Item")
Shown = TypeVar("Shown")

PAGE_SIZE = 100


@dataclass(frozen=True)
class ListPage(Generic[Item]):
    items: Sequence[Item]
    total: int
    page: int
    pages: int

    @classmethod
    def of(cls, items: Sequence[Item], page: int, size: int | None = None) -> "ListPage[Item]":
        size = size or PAGE_SIZE
        pages = max(1, -(-len(items) // size))
        page = min(page, pages)
        return cls(items[(page - 1) * size : page * size], len(items), page, pages)

    def presented(self, present: Callable[[Item], Shown]) -> "ListPage[Shown]":
        return ListPage([present(item) for item in self.items], self.total, self.page, self.pages)


def mentions(typed: str, *texts: str | None) -> bool:
    """Return whether any of `texts` contains what the user typed, ignoring letter case."""
    wanted = typed.strip().casefold()
    return any(wanted in (text or "").casefold() for text in texts)
