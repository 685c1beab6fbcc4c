from sqlalchemy import BigInteger, ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from app.database.base import Base


class ReadingReference(Base):
    """The id that another system gave a reading. Most readings have none."""

    __tablename__ = "reading_references"
    __table_args__ = (UniqueConstraint("fleet_id", "external_id"),)

    reading_id: Mapped[int] = mapped_column(
        BigInteger, ForeignKey("readings.id", ondelete="CASCADE"), primary_key=True
    )
    fleet_id: Mapped[int] = mapped_column(ForeignKey("fleets.id"))
    external_id: Mapped[str]
