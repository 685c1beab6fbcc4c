"""Who is asking, for code below the web layer that must keep to what they may see."""

from dataclasses import dataclass

from sqlalchemy.orm import Session

from app.accounts import limits
from app.audit.service import Actor
from app.models.roles import Role


@dataclass(frozen=True)
class Caller:
    session: Session
    actor: Actor
    role: Role
    # The codes of the fleets that the caller is limited to. None: all.
    fleets: list[str] | None

    @property
    def fleet_ids(self) -> limits.FleetIds:
        return limits.fleet_ids(self.session, self.fleets)

    def may(self, role: str) -> bool:
        return self.role.includes(Role(role))
