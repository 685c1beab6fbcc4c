"""Finds the hazard that a route names."""

from app.accounts.access import Call
from app.fleets.addressing import fleet_of
from app.hazards.changes import HazardChange


def hazard_change(call: Call, fleet: str, hazard_id: int) -> HazardChange:
    return HazardChange.begin(call.session, call.actor, fleet_of(call, fleet), hazard_id)
