"""Finds the fleet that a route names."""

from contextlib import AbstractContextManager

from app.accounts.access import Call
from app.fleets.models import Fleet
from app.fleets.service import get_fleet
from app.monitoring.changes import FleetChange, changing


def fleet_of(call: Call, code: str) -> Fleet:
    return get_fleet(call.session, code)


def change_of(call: Call, code: str) -> AbstractContextManager[FleetChange]:
    return changing(call.session, call.actor, fleet_of(call, code))
