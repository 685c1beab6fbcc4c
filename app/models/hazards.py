"""The hazard log: hazards, mitigations, verifications and risk acceptances."""

from datetime import date, datetime
from enum import StrEnum

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.database.base import Base, CreatedAt, Id, Json
from app.models.trees import Tree
from app.models.what_ifs import SavedWhatIf


class HazardState(StrEnum):
    OPEN = "open"
    CLOSED = "closed"


class Ground(StrEnum):
    """The reason for which a hazard was closed."""

    ELIMINATED = "eliminated"
    VERIFIED = "verified"
    ACCEPTED = "accepted"


class MitigationKind(StrEnum):
    """The kinds of mitigation, in MIL-STD-882E's order of precedence."""

    ELIMINATE = "eliminate_by_design"
    REDUCE = "reduce_by_design"
    ENGINEERED_FEATURES = "engineered_features"
    WARNINGS = "warnings"
    PROCEDURES = "procedures_and_training"

    @property
    def precedence(self) -> int:
        return list(MitigationKind).index(self) + 1

    @property
    def label(self) -> str:
        return self.replace("_", " ").capitalize()

    @property
    def relies_on_people(self) -> bool:
        return self in (MitigationKind.WARNINGS, MitigationKind.PROCEDURES)


class MitigationState(StrEnum):
    PLANNED = "planned"
    IN_PROGRESS = "in_progress"
    DONE = "done"
    CANCELLED = "cancelled"

    @property
    def pending(self) -> bool:
        return self in (MitigationState.PLANNED, MitigationState.IN_PROGRESS)


class AcceptanceState(StrEnum):
    IN_FORCE = "in_force"
    LAPSED = "lapsed"
    WITHDRAWN = "withdrawn"
    SUPERSEDED = "superseded"


class HazardAlert(Base):
    """An alert as it was when it joined its hazard. Never changed."""

    __tablename__ = "hazard_alerts"

    alert_id: Mapped[int] = mapped_column(ForeignKey("alerts.id"), primary_key=True)
    hazard_id: Mapped[int] = mapped_column(ForeignKey("hazards.id"), index=True)
    snapshot: Mapped[Json]


class VerificationEnd(Base):
    """Records that a verified mitigation was rewritten. Never changed."""

    __tablename__ = "verification_ends"

    verification_id: Mapped[int] = mapped_column(ForeignKey("verifications.id"), primary_key=True)
    reason: Mapped[str]
    ended_by: Mapped[str]
    ended_at: Mapped[CreatedAt]


class Verification(Base):
    """A check of whether a mitigation has worked. Never changed."""

    __tablename__ = "verifications"

    id: Mapped[Id]
    mitigation_id: Mapped[int] = mapped_column(ForeignKey("mitigations.id"), index=True)
    assessment_id: Mapped[int] = mapped_column(ForeignKey("assessments.id"))
    figure: Mapped[Json]
    comparison: Mapped[Json]
    effective: Mapped[bool]
    note: Mapped[str]
    verified_by: Mapped[str]
    verified_at: Mapped[CreatedAt]
    # Why the tree's figures could not verify the hazard at that moment.
    obstacles: Mapped[list[str]] = mapped_column(server_default="{}")

    end: Mapped[VerificationEnd | None] = relationship(lazy="joined")


class Mitigation(Base):
    __tablename__ = "mitigations"

    id: Mapped[Id]
    hazard_id: Mapped[int] = mapped_column(ForeignKey("hazards.id"), index=True)
    kind: Mapped[MitigationKind]
    description: Mapped[str]
    owner: Mapped[str]
    due: Mapped[date]
    state: Mapped[MitigationState]
    done_on: Mapped[date | None]
    what_if_id: Mapped[int | None] = mapped_column(ForeignKey("what_ifs.id"))

    what_if: Mapped[SavedWhatIf | None] = relationship(lazy="joined")
    verifications: Mapped[list[Verification]] = relationship(
        lazy="selectin", order_by=Verification.id
    )

    def is_overdue_on(self, day: date) -> bool:
        return self.state.pending and self.due < day


class AcceptanceEnd(Base):
    """The end of a risk acceptance. It is a row of its own, so that acceptances never change."""

    __tablename__ = "acceptance_ends"

    acceptance_id: Mapped[int] = mapped_column(ForeignKey("acceptances.id"), primary_key=True)
    state: Mapped[AcceptanceState]
    reason: Mapped[str]
    ended_by: Mapped[str]
    ended_at: Mapped[CreatedAt]


class Acceptance(Base):
    __tablename__ = "acceptances"

    id: Mapped[Id]
    hazard_id: Mapped[int] = mapped_column(ForeignKey("hazards.id"), index=True)
    assessment_id: Mapped[int] = mapped_column(ForeignKey("assessments.id"))
    figure: Mapped[Json]
    eliminated: Mapped[bool]
    authority: Mapped[str]
    rationale: Mapped[str]
    # Its last day in force. Only an elimination may have none.
    expires_on: Mapped[date | None]
    accepted_by: Mapped[str]
    accepted_at: Mapped[CreatedAt]

    end: Mapped[AcceptanceEnd | None] = relationship(lazy="joined")

    def state_on(self, day: date) -> AcceptanceState:
        """Return its state. Its last day ends it, whether or not a worker has recorded that."""
        if self.end:
            return self.end.state
        expired = self.expires_on is not None and self.expires_on < day
        return AcceptanceState.LAPSED if expired else AcceptanceState.IN_FORCE

    def why_ended_on(self, day: date) -> str | None:
        if self.end:
            return self.end.reason
        in_force = self.state_on(day) is AcceptanceState.IN_FORCE
        return None if in_force else f"It expired on {self.expires_on}."


class Hazard(Base):
    __tablename__ = "hazards"

    id: Mapped[Id]
    tree_id: Mapped[int] = mapped_column(ForeignKey("trees.id"), index=True)
    title: Mapped[str]
    description: Mapped[str]
    target_cell: Mapped[str]
    opened_by: Mapped[str]
    opened_at: Mapped[CreatedAt]
    assessment_id: Mapped[int] = mapped_column(ForeignKey("assessments.id"))
    initial: Mapped[Json]
    evidence: Mapped[Json]
    no_action: Mapped[Json | None]
    closure: Mapped[Json | None]
    # While closed: whether the last assessment was in breach, to tell a new breach from that one.
    in_breach: Mapped[bool] = mapped_column(default=False)
    reopened_at: Mapped[datetime | None]
    reopened_because: Mapped[str | None]

    tree: Mapped[Tree] = relationship(lazy="joined", innerjoin=True)
    alerts: Mapped[list[HazardAlert]] = relationship(lazy="selectin", order_by=HazardAlert.alert_id)
    mitigations: Mapped[list[Mitigation]] = relationship(lazy="selectin", order_by=Mitigation.id)
    acceptances: Mapped[list[Acceptance]] = relationship(lazy="selectin", order_by=Acceptance.id)

    @property
    def unended_acceptance(self) -> Acceptance | None:
        """Return the acceptance with no recorded end. Each supersedes the last, so one at most."""
        return next((each for each in self.acceptances if each.end is None), None)

    def state_on(self, day: date) -> HazardState:
        last = self.unended_acceptance
        expired = last is not None and last.state_on(day) is AcceptanceState.LAPSED
        return HazardState.CLOSED if self.closure and not expired else HazardState.OPEN
