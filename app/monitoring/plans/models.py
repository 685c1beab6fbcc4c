from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.database.base import Base, CreatedAt, Id, Json
from app.trees.models import Revision


class Plan(Base):
    """Never changed. A tree's highest version is active, and names the revision in force."""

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

    revision: Mapped[Revision] = relationship(lazy="joined", innerjoin=True)
