"""Reads possible occurrences of a failure condition, as known now or at a past moment."""

import datetime
from collections import defaultdict
from collections.abc import Collection
from typing import Annotated

from pydantic import AliasChoices, AliasPath, Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.core.fields import Input, Output, Text
from app.core.risk.occurrences import FailedEvent
from app.database.bulk import among
from app.models.occurrences import OccurrenceRecord


class OccurrenceExplanation(Input):
    explanation: Annotated[Text, Field(min_length=1)]


class OccurrenceOut(Output):
    """All the events of a cut set were confirmed failed on one aircraft at once."""

    id: int
    tree: str = Field(validation_alias=AliasChoices(AliasPath("tree", "code"), "tree"))
    aircraft: str
    date: datetime.date
    failures: list[FailedEvent]
    found_at: datetime.datetime
    explanation: str | None = Field(description="Until it has one, its tree has an alert.")
    explained_by: str | None
    explained_at: datetime.datetime | None

    @property
    def name(self) -> str:
        return f"{self.aircraft} ({self.date})"

    @property
    def events(self) -> list[str]:
        return [each.event for each in self.failures]


_UNEXPLAINED = dict.fromkeys(("explanation", "explained_by", "explained_at"))


def occurrences_of(
    session: Session, tree_ids: Collection[int], at: datetime.datetime | None = None
) -> defaultdict[int, list[OccurrenceOut]]:
    """Return each tree's occurrences, the latest first: now, or as known at a past moment."""
    record = OccurrenceRecord
    query = select(record).where(among(record.tree_id, tree_ids))
    if at is None:
        query = query.where(record.ended_at.is_(None))
    else:
        query = query.where(
            record.found_at <= at, record.ended_at.is_(None) | (record.ended_at > at)
        )
    found: defaultdict[int, list[OccurrenceOut]] = defaultdict(list)
    for each in session.scalars(query.order_by(record.date.desc(), record.aircraft)):
        shown = OccurrenceOut.model_validate(each)
        explained_later = at and each.explained_at and each.explained_at > at
        found[each.tree_id].append(
            shown.model_copy(update=_UNEXPLAINED) if explained_later else shown
        )
    return found


def count_unexplained(session: Session, tree_ids: Collection[int]) -> dict[int, int]:
    """Return how many occurrences await an explanation, for the trees that have any."""
    record = OccurrenceRecord
    query = select(record.tree_id, func.count()).where(among(record.tree_id, tree_ids))
    query = query.where(record.ended_at.is_(None), record.explanation.is_(None))
    return dict(session.execute(query.group_by(record.tree_id)).all())
