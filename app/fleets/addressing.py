"""Finds the fleet that a route names."""

from contextlib import AbstractContextManager

from app.accounts.access import Call
from app.fleets.models import Fleet
from app.fleets.service import get_fleet
from app.monitoring.changes import FleetChange, changing


def fleet_of(call: Call, code: str) -> Fleet:
    # The gate has checked a code in the path, but not one from a query or a body.
    call.require_fleet(code)
    return get_fleet(call.session, code)


def change_of(call: Call, code: str) -> AbstractContextManager[FleetChange]:
    return changing(call.session, call.actor, fleet_of(call, code))
