"""Lists in pages, continued by a cursor that stays valid while rows are added."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, Field
from sqlalchemy import Select
from sqlalchemy.orm import InstrumentedAttribute, Session

Item = TypeVar("Item")


class PageRequest(BaseModel):
    cursor: str | None = Field(
        None, pattern=r"^[0-9]{1,18}$", description="The `next` of the page before."
    )
    limit: int = Field(100, ge=1, le=1000)


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = None


def paginate(
    session: Session,
    query: Select[Any],
    key: InstrumentedAttribute[int],
    request: PageRequest,
    present: Callable[[Any], Item],
    *,
    newest_first: bool = False,
) -> Page[Item]:
    if request.cursor is not None:
        last = int(request.cursor)
        query = query.where(key < last if newest_first else key > last)
    query = query.order_by(key.desc() if newest_first else key).limit(request.limit + 1)
    rows = session.scalars(query).all()
    shown = rows[: request.limit]
    return Page(
        items=[present(row) for row in shown],
        next=str(getattr(shown[-1], key.key)) if len(rows) > len(shown) else None,
    )
