"""Doubts about assessments, and engineers' acceptances of them."""

from datetime import datetime

from sqlalchemy import ForeignKey, Index, text
from sqlalchemy.orm import Mapped, mapped_column

from app.database.base import Base, CreatedAt, Id


class DoubtRecord(Base):
    """One doubt on one tree, for as long as its facts stayed the same."""

    __tablename__ = "doubts"
    __table_args__ = (
        Index(
            "uq_doubts_one_per_tree",
            "tree_id",
            "code",
            unique=True,
            postgresql_where=text("ended_at IS NULL"),
        ),
    )

    id: Mapped[Id]
    tree_id: Mapped[int] = mapped_column(ForeignKey("trees.id"), index=True)
    # The doubt's id in the API. A doubt about the fleet's records has the same on every tree.
    code: Mapped[str]
    kind: Mapped[str]
    # As it was first worded.
    message: Mapped[str]
    action: Mapped[str]
    facts: Mapped[list[str]]
    raised_at: Mapped[CreatedAt]
    # It applied to the tree's assessments from the first up to, but not including, the second.
    raised_in: Mapped[int] = mapped_column(ForeignKey("assessments.id"))
    ended_in: Mapped[int | None] = mapped_column(ForeignKey("assessments.id"))
    ended_at: Mapped[datetime | None]


class DoubtAcceptance(Base):
    """An engineer's decision that a tree may show green in spite of a doubt.

    While it is in force it covers every fact of its doubt: the worker ends it on meeting a new one.
    """

    __tablename__ = "doubt_acceptances"
    __table_args__ = (
        Index(
            "uq_doubt_acceptances_one_in_force",
            "fleet_id",
            "code",
            unique=True,
            postgresql_where=text("ended_at IS NULL"),
        ),
    )

    id: Mapped[Id]
    fleet_id: Mapped[int] = mapped_column(ForeignKey("fleets.id"), index=True)
    code: Mapped[str]
    message: Mapped[str]
    facts: Mapped[list[str]] = mapped_column(deferred=True)
    reason: Mapped[str]
    accepted_by: Mapped[str]
    accepted_at: Mapped[CreatedAt]
    ended_at: Mapped[datetime | None]
    ended_because: Mapped[str | None]
