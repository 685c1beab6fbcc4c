import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.database.base import Base, CreatedAt, Id, Json
from app.models.trees import Tree


class OccurrenceRecord(Base):
    """A day on which all the events of a cut set were failed on one aircraft."""

    __tablename__ = "occurrences"

    id: Mapped[Id]
    tree_id: Mapped[int] = mapped_column(ForeignKey("trees.id"), index=True)
    # Its registration, which the worker keeps up with renaming.
    aircraft: Mapped[str]
    date: Mapped[datetime.date]
    # The cut set's events, each with the record that shows it failed.
    failures: Mapped[list[Json]] = mapped_column(JSONB)
    found_at: Mapped[CreatedAt]
    # When the records or the tree were changed, so that they no longer show it.
    ended_at: Mapped[datetime.datetime | None]
    explanation: Mapped[str | None]
    explained_by: Mapped[str | None]
    explained_at: Mapped[datetime.datetime | None]

    tree: Mapped[Tree] = relationship(lazy="joined", innerjoin=True)
