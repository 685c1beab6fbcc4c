"""Caches of each tree's latest results. The permanent record is in `app.models.history`."""

from datetime import date
from typing import Annotated

from sqlalchemy import JSON, BigInteger, ForeignKey, Text, cast
from sqlalchemy.orm import Mapped, column_property, mapped_column, relationship

from app.core.lifedata.utilization import FleetUtilization
from app.core.risk.aircraft_figures import AircraftFigures
from app.core.risk.packing import unpack_utilization
from app.core.risk.profiles import Basis
from app.database.base import Base, Id, Json
from app.kit.lazy import cached_property
from app.models.history import Assessment


class UtilizationSnapshot(Base):
    """The aircraft in service and their flying, shared by the assessments that used them."""

    __tablename__ = "kept_operations"

    id: Mapped[Id]
    digest: Mapped[str] = mapped_column(index=True)
    packed: Mapped[bytes]

    @cached_property
    def utilization(self) -> FleetUtilization:
        return unpack_utilization(self.packed)


_OperationsId = Annotated[int | None, mapped_column(ForeignKey("kept_operations.id"), index=True)]


class LatestAssessment(Base):
    """A tree's last attempt at an assessment, and its latest full results.

    Only the pipeline writes it.
    """

    __tablename__ = "standings"

    tree_id: Mapped[int] = mapped_column(ForeignKey("trees.id"), primary_key=True)
    # The log position of the last attempt, whether it gave an assessment or a problem.
    log_position: Mapped[int] = mapped_column(BigInteger)
    attempted_on: Mapped[date]
    software_version: Mapped[str]
    problem: Mapped[str | None]
    assessment_id: Mapped[int | None] = mapped_column(ForeignKey("assessments.id"))
    # That assessment's result, which history does not keep. Dashboards read only the summary.
    # Both are plain JSON, which is quicker to write than JSONB.
    summary: Mapped[Json | None] = mapped_column(JSON(none_as_null=True), deferred=True)
    summary_text: Mapped[str | None] = column_property(cast(summary, Text))
    details: Mapped[Json | None] = mapped_column(JSON(none_as_null=True), deferred=True)
    # A packed `CutSetFigures`.
    cut_sets: Mapped[bytes | None] = mapped_column(deferred=True)
    # A packed `AircraftFigures`, where a rate depends on age, and the aircraft that it is of.
    aircraft: Mapped[bytes | None] = mapped_column(deferred_group="aircraft")
    operations_id: Mapped[_OperationsId] = mapped_column(deferred_group="aircraft")
    # β and η by component, for pages that look through every tree.
    weibull_fits: Mapped[Json] = mapped_column(deferred=True, server_default="{}")

    assessment: Mapped[Assessment | None] = relationship()
    kept: Mapped[UtilizationSnapshot | None] = relationship()

    @property
    def aircraft_figures(self) -> AircraftFigures:
        if self.aircraft is None:
            return AircraftFigures()
        if self.kept is None:
            raise LookupError("later assessments have replaced these, so read them in a snapshot")
        return AircraftFigures.from_bytes(self.aircraft, self.kept.utilization)


class LastChange(Base):
    """An assessment whose plan, inputs or ages differed from the one before. A tree keeps two."""

    __tablename__ = "last_changes"

    tree_id: Mapped[int] = mapped_column(
        ForeignKey("trees.id", ondelete="CASCADE"), primary_key=True
    )
    after_id: Mapped[int] = mapped_column(ForeignKey("assessments.id"), primary_key=True)
    before_id: Mapped[int | None] = mapped_column(ForeignKey("assessments.id"))
    digest: Mapped[str]
    # The packed ages of the installed units, where a rate depends on age.
    ages: Mapped[bytes | None]
    operations_id: Mapped[_OperationsId]

    kept: Mapped[UtilizationSnapshot | None] = relationship(lazy="joined")


class StoredTrend(Base):
    """A tree's top event at recent month ends, computed in hindsight."""

    __tablename__ = "trends"

    tree_id: Mapped[int] = mapped_column(
        ForeignKey("trees.id", ondelete="CASCADE"), primary_key=True
    )
    log_position: Mapped[int] = mapped_column(BigInteger)
    made_on: Mapped[date]
    basis: Mapped[Basis]
    # The fleet's figure, by ISO date.
    month_ends: Mapped[Json]
    # A `TrendPoint` for each of those dates.
    points: Mapped[Json] = mapped_column(deferred=True)
