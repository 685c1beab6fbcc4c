from sqlalchemy import ForeignKey, Index, func
from sqlalchemy.orm import Mapped, mapped_column

from app.database.base import Base, Id
from app.lifedata.methods import RateMethod


class Component(Base):
    __tablename__ = "components"

    id: Mapped[Id]
    fleet_id: Mapped[int] = mapped_column(ForeignKey("fleets.id"))
    code: Mapped[str]
    name: Mapped[str | None]
    part_numbers: Mapped[list[str]]
    positions: Mapped[list[str]]
    rate_method: Mapped[RateMethod]
    repairable: Mapped[bool]
    ata: Mapped[str | None]

    @property
    def quantity(self) -> int:
        return len(self.positions)


Index("uq_components_code", Component.fleet_id, func.lower(Component.code), unique=True)
