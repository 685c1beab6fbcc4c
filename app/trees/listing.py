"""Numbered pages of a list that is already in memory, such as a revision's events."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from fastapi import Query

Item = TypeVar("Item")
PageNumber = Annotated[int, Query(ge=1)]

PAGE_SIZE = 100


@dataclass(frozen=True)
class Slice(Generic[Item]):
    items: Sequence[Item]
    total: int
    page: int
    pages: int

    @classmethod
    def of(cls, items: Sequence[Item], page: int) -> "Slice[Item]":
        pages = max(1, -(-len(items) // PAGE_SIZE))
        page = min(page, pages)
        return cls(items[(page - 1) * PAGE_SIZE : page * PAGE_SIZE], len(items), page, pages)
