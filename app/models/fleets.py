from datetime import date

from sqlalchemy import BigInteger, Index, func
from sqlalchemy.orm import Mapped, mapped_column

from app.database.base import Base, Id


class Fleet(Base):
    __tablename__ = "fleets"

    id: Mapped[Id]
    code: Mapped[str]
    name: Mapped[str]
    average_flight_hours: Mapped[float]
    risk_profile: Mapped[str]
    life_hours: Mapped[float | None]
    log_start: Mapped[date | None]
    retired_because: Mapped[str | None]
    # Counts writes. They hold this row's lock, so the count follows the order of their commits.
    log_position: Mapped[int] = mapped_column(BigInteger, default=0)


Index("uq_fleets_code", func.lower(Fleet.code), unique=True)
