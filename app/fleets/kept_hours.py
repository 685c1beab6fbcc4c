"""A fleet's hours, kept in memory. Each use checks their versions and reads what has changed."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from threading import Lock

from sqlalchemy import bindparam, func, select, true
from sqlalchemy.orm import Session

from app.database.bulk import among_ids
from app.database.sessions import is_snapshot
from app.fleets.aircraft.models import Aircraft, Reading
from app.fleets.models import Fleet
from app.fleets.removals.models import Removal
from app.fleets.versions import HoursVersion
from app.lifedata.fleet_day import FleetDay
from app.lifedata.flying import AircraftHistory, Flying, HoursReading
from app.lifedata.roster import Roster
from app.lru import Recent

# About 90 MB.
_MOST_READINGS = 600_000
_READ_AT_ONCE = 100
_VERSIONS = (
    select(func.array_agg(Aircraft.id), func.array_agg(HoursVersion.version))
    .outerjoin_from(Aircraft, HoursVersion, HoursVersion.aircraft_id == Aircraft.id)
    .where(Aircraft.fleet_id == bindparam("fleet"))
)
_READINGS = select(Reading.aircraft_id, Reading.date, Reading.total_hours, Reading.hours).where(
    among_ids(Reading.aircraft_id)
)
_AIRCRAFT = select(Aircraft).where(among_ids(Aircraft.id))
_UNREAD = select(Aircraft.id, Aircraft.registration, Aircraft.retired).where(
    among_ids(Aircraft.id), ~select(Reading.id).filter_by(aircraft_id=Aircraft.id).exists()
)
_HIGHEST = select(func.max(Reading.total_hours)).filter_by(aircraft_id=Aircraft.id)
# Only hours above every stated total can tell us anything new.
_BEYOND = (
    select(Removal.date, Removal.aircraft_hours)
    .filter_by(aircraft_id=Aircraft.id, void_reason=None)
    .where(
        Removal.aircraft_hours > func.coalesce(_HIGHEST.correlate(Aircraft).scalar_subquery(), 0)
    )
    # Keeps PostgreSQL from finding the highest total anew for each removal.
    .offset(0)
    .lateral()
)
_ON_REMOVALS = (
    select(Aircraft.id, _BEYOND).join_from(Aircraft, _BEYOND, true()).where(among_ids(Aircraft.id))
)


@dataclass(frozen=True)
class _Kept:
    log_start: date | None
    # Both by aircraft id.
    versions: dict[int, int | None]
    histories: dict[int, AircraftHistory]
    day: FleetDay


_fleets = Recent[int, _Kept](
    _MOST_READINGS, lambda kept: 1 + sum(len(a.flying.days) + 5 for a in kept.histories.values())
)
# Requests that find nothing kept would otherwise each read it all.
_first_reading = Lock()
# By fleet and aircraft id, the version at which it was seen to have a reading.
_seen_read = Recent[int, dict[int, int | None]](50_000, lambda versions: len(versions) + 5)


def fleet_today(session: Session, fleet: Fleet, today: date) -> FleetDay:
    """The same object for as long as the hours and the day are the same."""
    if kept := _fleets.get(fleet.id):
        return _renewed(session, fleet, today, kept).day
    with _first_reading:
        return _renewed(session, fleet, today, _fleets.get(fleet.id)).day


def _renewed(session: Session, fleet: Fleet, today: date, kept: _Kept | None) -> _Kept:
    versions = _versions(session, fleet)
    if kept and kept.log_start != fleet.log_start:
        kept = None
    known = kept.versions if kept else {}
    changed = _changed(versions, known)
    if kept and not changed and len(versions) == len(known) and kept.day.today == today:
        return kept
    histories = {key: a for key, a in kept.histories.items() if key in versions} if kept else {}
    for start in range(0, len(changed), _READ_AT_ONCE):
        histories.update(_histories(session, fleet, changed[start : start + _READ_AT_ONCE]))
    if kept and kept.day.today == today and kept.histories == histories:
        kept = replace(kept, versions=versions)
    else:
        day = FleetDay(Roster(histories.values()), today, kept.day if kept else None)
        kept = _Kept(fleet.log_start, versions, histories, day)
    # Elsewhere the records may have changed since their versions were read.
    if is_snapshot(session):
        _fleets.put(fleet.id, kept)
    return kept


def without_readings(session: Session, fleet: Fleet) -> list[str]:
    """The registrations of those in service. It needs none of the fleet's hours in memory."""
    versions = _versions(session, fleet)
    if not (in_doubt := _changed(versions, _seen_read.get(fleet.id) or {})):
        return []
    unread = session.execute(_UNREAD, {"ids": in_doubt}).all()
    if is_snapshot(session):
        read = versions.keys() - {each.id for each in unread}
        _seen_read.put(fleet.id, {key: versions[key] for key in read})
    return [each.registration for each in unread if each.retired is None]


def _versions(session: Session, fleet: Fleet) -> dict[int, int | None]:
    ids, versions = session.execute(_VERSIONS, {"fleet": fleet.id}).one()
    return dict(zip(ids or (), versions or (), strict=True))


def _changed(versions: dict[int, int | None], known: dict[int, int | None]) -> list[int]:
    return [key for key, new in versions.items() if new is None or known.get(key) != new]


def _histories(
    session: Session, fleet: Fleet, ids: Sequence[int]
) -> Iterator[tuple[int, AircraftHistory]]:
    readings, on_removals = load_readings(session, ids), _hours_on_removals(session, ids)
    for each in session.scalars(_AIRCRAFT, {"ids": ids}):
        entry, log_start = each.entry_into_service, each.log_start or fleet.log_start
        flying = Flying.from_records(entry, readings[each.id], on_removals[each.id])
        history = AircraftHistory(
            each.registration, flying, log_start, each.retired, each.base, entry
        )
        yield each.id, history


def load_readings(session: Session, aircraft_ids: Collection[int]) -> dict[int, list[HoursReading]]:
    readings = defaultdict(list)
    found = session.execute(_READINGS, {"ids": list(aircraft_ids)})
    for aircraft_id, day, total, flown in found:
        readings[aircraft_id].append(HoursReading(day, total, flown))
    return readings


def _hours_on_removals(session: Session, ids: Sequence[int]) -> dict[int, list[tuple[date, float]]]:
    found = defaultdict(list)
    for aircraft_id, day, total in session.execute(_ON_REMOVALS, {"ids": ids}):
        found[aircraft_id].append((day, total))
    return found
