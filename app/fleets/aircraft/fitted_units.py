"""The units on one aircraft, for all components in one query."""

from collections import defaultdict
from typing import Any

from sqlalchemy import Select, func, or_, select, tuple_
from sqlalchemy.orm import Session

from app.fleets.aircraft.models import Aircraft
from app.fleets.components.models import Component
from app.fleets.records import log_query
from app.fleets.removals.models import Removal
from app.lifedata.log import LogEntry
from app.lifedata.period import Period
from app.lifedata.units import InstalledUnit, UnitHistory


def fitted_units(
    session: Session, aircraft: Aircraft, components: list[Component], period: Period
) -> dict[Component, list[InstalledUnit]]:
    """In the order of each component's positions."""
    entries = defaultdict(list)
    for component_id, *entry in session.execute(_bearing_on(aircraft)):
        entries[component_id].append(LogEntry(*entry))
    found = {}
    for component in components:
        history = UnitHistory(entries[component.id], component.positions, period)
        found[component] = [
            history.installed(aircraft.registration, p) for p in component.positions
        ]
    return found


def _bearing_on(aircraft: Aircraft) -> Select[*tuple[Any, ...]]:
    """Its own log, and that of any aircraft from which a serial number may have brought hours."""
    serials = func.lower(Removal.serial_on), func.lower(Removal.serial_off)
    on, off = (select(serial).where(Removal.aircraft_id == aircraft.id) for serial in serials)
    own = select(on.union(off).cte())
    place = Removal.component_id, Removal.aircraft_id
    places = select(*place).where(
        Removal.fleet_id == aircraft.fleet_id,
        or_(Removal.aircraft_id == aircraft.id, *(serial.in_(own) for serial in serials)),
    )
    return log_query().where(tuple_(*place).in_(places.correlate(None)))
