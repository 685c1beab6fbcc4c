from sqlalchemy import ForeignKey, Index, func
from sqlalchemy.orm import Mapped, mapped_column

from app.core.risk.profiles import Severity
from app.database.base import Base, Id


class FailureCondition(Base):
    """An entry of the functional hazard assessment. It gives its tree a name and a severity."""

    __tablename__ = "failure_conditions"

    id: Mapped[Id]
    fleet_id: Mapped[int] = mapped_column(ForeignKey("fleets.id"))
    code: Mapped[str]
    name: Mapped[str]
    severity: Mapped[Severity]
    system: Mapped[str | None]
    function: Mapped[str | None]
    flight_phase: Mapped[str | None]
    # None until an engineer has said whether it can occur only in some flight phases.
    phase_limited: Mapped[bool | None]
    effects: Mapped[str | None]

    @property
    def ac_severity(self) -> str:
        return self.severity.civil_name


Index(
    "uq_failure_conditions_code",
    FailureCondition.fleet_id,
    func.lower(FailureCondition.code),
    unique=True,
)
