from datetime import date
from typing import NamedTuple

from sqlalchemy import BigInteger, ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.risk.assessment_inputs import AssessmentInputs
from app.core.risk.assessment_result import AircraftVerdict, TopVerdict
from app.core.risk.profiles import Basis, Risk
from app.database.base import Base, CreatedAt, Id, Json
from app.models.changed_numbers import with_changes
from app.models.plans import Plan
from app.models.stored_forms import read_aircraft, read_inputs


class AssessmentRef(NamedTuple):
    """Which assessment it is, for those that need none of its figures."""

    id: int
    tree_id: int
    as_of: date
    basis: Basis


class AssessmentSeries(Base):
    """What consecutive assessments of a tree share, when they differ only in numbers."""

    __tablename__ = "assessment_series"
    __table_args__ = (Index(None, "tree_id", "id"),)

    id: Mapped[Id]
    tree_id: Mapped[int] = mapped_column(ForeignKey("trees.id"))
    plan_id: Mapped[int] = mapped_column(ForeignKey("plans.id"))
    as_of: Mapped[date]
    software_version: Mapped[str]
    # The setting, if any: it decides where a truncated tree is cut, and so its bounds.
    node_budget: Mapped[int | None] = mapped_column(BigInteger)
    basis: Mapped[Basis]
    cell: Mapped[str]
    risk: Mapped[Risk]
    breach: Mapped[bool]
    # Those of the first assessment, in their stored forms.
    first_inputs: Mapped[Json] = mapped_column(deferred=True)
    first_worst_aircraft: Mapped[Json | None]

    plan: Mapped[Plan] = relationship()


class Assessment(Base):
    """Never changed, and small: every new hour of a fleet makes one for each of its trees."""

    __tablename__ = "assessments"

    id: Mapped[Id]
    series_id: Mapped[int] = mapped_column(ForeignKey("assessment_series.id"), index=True)
    created_at: Mapped[CreatedAt]
    log_position: Mapped[int] = mapped_column(BigInteger)
    probability: Mapped[float]
    # Only of a truncated tree, whose probability is then an upper bound.
    lower_bound: Mapped[float | None]
    # Both from the first of the series.
    input_changes: Mapped[bytes]
    worst_aircraft_changes: Mapped[bytes]

    series: Mapped[AssessmentSeries] = relationship(lazy="joined")

    @property
    def tree_id(self) -> int:
        return self.series.tree_id

    @property
    def stamp(self) -> AssessmentRef:
        return AssessmentRef(self.id, self.tree_id, self.as_of, self.basis)

    @property
    def plan(self) -> Plan:
        return self.series.plan

    @property
    def as_of(self) -> date:
        return self.series.as_of

    @property
    def basis(self) -> Basis:
        return self.series.basis

    @property
    def top(self) -> TopVerdict:
        return TopVerdict(
            probability=self.probability,
            lower_bound=self.lower_bound,
            cell=self.series.cell,
            risk=self.series.risk,
            breach=self.series.breach,
        )

    @property
    def worst_aircraft(self) -> AircraftVerdict | None:
        first = self.series.first_worst_aircraft
        return read_aircraft(with_changes(first, self.worst_aircraft_changes))

    @property
    def inputs(self) -> AssessmentInputs:
        """With the plan and its revision, all that is needed to compute the figures again."""
        return read_inputs(with_changes(self.series.first_inputs, self.input_changes))
