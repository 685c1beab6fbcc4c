from sqlalchemy import BigInteger, ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from app.database.base import Base, CreatedAt, Id, Json

WORKER_NAME = "cutwatch:worker"


class AuditEntry(Base):
    __tablename__ = "audit_entries"
    __table_args__ = (
        Index(None, "subject", "id"),
        Index(None, "fleet_id", "id"),
        Index(None, "fleet_id", "log_position"),
    )

    id: Mapped[Id]
    at: Mapped[CreatedAt]
    actor: Mapped[str]
    # For the worker's entries: the user whose write caused the work. `request` is then theirs.
    caused_by: Mapped[str | None]
    request: Mapped[str]
    action: Mapped[str]
    subject: Mapped[str]
    fleet_id: Mapped[int | None] = mapped_column(ForeignKey("fleets.id"))
    # For a write to a fleet. An assessment includes the write if its own position is at least this.
    log_position: Mapped[int | None] = mapped_column(BigInteger)
    before: Mapped[Json | None]
    after: Mapped[Json | None]
