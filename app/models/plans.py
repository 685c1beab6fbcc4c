"""Monitoring plans and their approvals."""

from datetime import date

from sqlalchemy import ForeignKey, UniqueConstraint, exists
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.database.base import Base, CreatedAt, Id, Json
from app.models.trees import Revision


class Approval(Base):
    """An approval of a plan version. Its later approvals are reviews. Never changed."""

    __tablename__ = "plan_approvals"

    id: Mapped[Id]
    plan_id: Mapped[int] = mapped_column(ForeignKey("plans.id"), index=True)
    approved_at: Mapped[CreatedAt]
    approved_by: Mapped[str]
    by_author: Mapped[bool]
    comment: Mapped[str]


class Plan(Base):
    """A version of a tree's monitoring plan. Never changed.

    A tree's highest version is active, and names the revision in force.
    """

    __tablename__ = "plans"
    __table_args__ = (UniqueConstraint("tree_id", "version"),)

    id: Mapped[Id]
    tree_id: Mapped[int] = mapped_column(ForeignKey("trees.id"))
    version: Mapped[int]
    revision_id: Mapped[int] = mapped_column(ForeignKey("tree_revisions.id"))
    created_at: Mapped[CreatedAt]
    created_by: Mapped[str]
    parameters: Mapped[Json] = mapped_column(deferred=True, deferred_group="content")
    selection: Mapped[Json] = mapped_column(deferred=True, deferred_group="content")
    reason: Mapped[str] = mapped_column(server_default="")
    # The rate methods of the linked components. None in versions from before they were recorded.
    methods: Mapped[Json | None] = mapped_column(deferred=True, deferred_group="content")

    approvals: Mapped[list[Approval]] = relationship(order_by=Approval.id)
    revision: Mapped[Revision] = relationship(lazy="joined", innerjoin=True)


_later = Plan.__table__.alias("later")
IS_ACTIVE = ~exists().where(_later.c.tree_id == Plan.tree_id, _later.c.version > Plan.version)


class ReviewNotice(Base):
    """Records that the channels were notified of a plan's due review."""

    __tablename__ = "review_notices"

    plan_id: Mapped[int] = mapped_column(ForeignKey("plans.id"), primary_key=True)
    due_on: Mapped[date] = mapped_column(primary_key=True)
