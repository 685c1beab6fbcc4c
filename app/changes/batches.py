"""Lists of records that another system sends as JSON: all are saved, or none."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import Generic, Literal, Self, TypeVar

from pydantic import BaseModel, Field

from app.changes.overwrites import Overwrite
from app.core.fields import Input
from app.kit.errors import InputError, Problem

MAX_ITEMS = 5000

Item = TypeVar("Item", bound=BaseModel)
Status = Literal["created", "updated", "unchanged"]


class Items(Input, Generic[Item]):
    items: list[Item] = Field(max_length=MAX_ITEMS)


class ItemProblem(Problem):
    """A fault in an item. Its `row` counts from 1, as in a table, and its index from 0."""


@contextmanager
def problems_by_item() -> Iterator[None]:
    """Report the problems of an InputError as those of items in a list."""
    try:
        yield
    except InputError as error:
        problems = [ItemProblem(each.message, each.row, each.column) for each in error.problems]
        raise InputError(error.message, problems) from None


class ItemResult(BaseModel):
    index: int = Field(description="In the request's `items`, from 0.")
    id: int
    external_id: str | None
    status: Status


class BatchResult(BaseModel):
    created: int
    updated: int
    unchanged: int
    items: list[ItemResult]
    warnings: list[str] = Field(description="A row in one of them is an item, counted from 1.")
    overwrites: list[Overwrite] = Field(
        [], description="Records that were moved, or lost an amendment, with your consent."
    )

    @classmethod
    def of(cls, saved: Iterable[tuple[int, str | None, Status]], warnings: list[str]) -> Self:
        """Build the result from each item's id, external id and status. A repeat is unchanged."""
        seen: set[Hashable] = set()
        items = []
        for index, (record_id, external_id, status) in enumerate(saved):
            once: Status = "unchanged" if record_id in seen else status
            items.append(
                ItemResult(index=index, id=record_id, external_id=external_id, status=once)
            )
            seen.add(record_id)
        counts = Counter(item.status for item in items)
        return cls(
            created=counts["created"],
            updated=counts["updated"],
            unchanged=counts["unchanged"],
            items=items,
            warnings=warnings,
        )


def status_of(before: object | None, after: object) -> Status:
    return "created" if before is None else "unchanged" if before == after else "updated"
