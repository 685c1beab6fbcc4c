from datetime import date

from sqlalchemy import JSON, BigInteger, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.database.base import Base, Json
from app.monitoring.history.models import Assessment
from app.risk.profiles import Basis


class Standing(Base):
    """Where a tree stands now. Only the assessment job writes it."""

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
    summary: Mapped[Json | None] = mapped_column(JSON(none_as_null=True))
    details: Mapped[Json | None] = mapped_column(JSON(none_as_null=True), deferred=True)
    # A `CutSetFigures`.
    cut_sets: Mapped[bytes | None] = mapped_column(deferred=True)
    # An `AircraftFigures`, where a rate depends on age.
    aircraft: Mapped[bytes | None] = mapped_column(deferred=True)
    # β and η by component, for pages that look through every tree.
    weibull_fits: Mapped[Json] = mapped_column(deferred=True, server_default="{}")

    assessment: Mapped[Assessment | None] = relationship()


class LastChange(Base):
    """An assessment whose plan, inputs or ages differed from the one before. A tree keeps two."""

    __tablename__ = "last_changes"

    tree_id: Mapped[int] = mapped_column(
        ForeignKey("trees.id", ondelete="CASCADE"), primary_key=True
    )
    after_id: Mapped[int] = mapped_column(ForeignKey("assessments.id"), primary_key=True)
    before_id: Mapped[int | None] = mapped_column(ForeignKey("assessments.id"))
    digest: Mapped[str]
    # Of the installed units, where a rate depends on age. History does not keep them.
    ages: Mapped[bytes | None]


class StoredTrend(Base):
    """A tree's top event at the last month ends, in hindsight."""

    __tablename__ = "trends"

    tree_id: Mapped[int] = mapped_column(
        ForeignKey("trees.id", ondelete="CASCADE"), primary_key=True
    )
    log_position: Mapped[int] = mapped_column(BigInteger)
    made_on: Mapped[date]
    basis: Mapped[Basis]
    # The fleet's figure, by ISO date.
    month_ends: Mapped[Json]
    # The same and more, as a `TrendPoint` for each.
    points: Mapped[Json] = mapped_column(deferred=True)
