from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from app.database.base import Base, CreatedAt, Id


class Reference(Base):
    """Never changed. A revision's latest stands."""

    __tablename__ = "reference_probabilities"

    id: Mapped[Id]
    revision_id: Mapped[int] = mapped_column(ForeignKey("tree_revisions.id"), index=True)
    created_at: Mapped[CreatedAt]
    created_by: Mapped[str]
    # As typed, since its trailing zeros are digits.
    probability: Mapped[str]
    source: Mapped[str | None]
