"""Compiles the numba code, or loads it from its cache, so that no request or job waits for that."""

from datetime import date

from app.faulttree import compiled
from app.lifedata.flying import AircraftHistory, Flying
from app.lifedata.log import EntryKind, Log, LogEntry
from app.lifedata.period import Observations, Period
from app.lifedata.roster import Roster
from app.lifedata.units import UnitHistory


def warm_up() -> None:
    compiled.warm_up()
    period = Period(Roster([AircraftHistory("A", Flying.from_records(None, []))]))
    UnitHistory(Observations(Log.of([LogEntry("A", date.min, EntryKind.FAILURE)]), period), ["1"])
