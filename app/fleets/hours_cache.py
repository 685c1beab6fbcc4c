"""A fleet's hours, kept in memory. Each use checks their versions and reads what has changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from threading import Lock

from sqlalchemy import bindparam, func, select
from sqlalchemy.orm import Session

from app.core.lifedata.fleet_snapshot import FleetSnapshot
from app.core.lifedata.flight_hours import AircraftHistory
from app.core.lifedata.log_start import FirstRecords, roster_of
from app.database.bulk import among_ids
from app.database.sessions import is_snapshot
from app.fleets.aircraft.stored_hours import load_first_records, load_records, records_of
from app.kit.lru import LockedLRUCache
from app.models.aircraft import Aircraft, Reading
from app.models.fleets import Fleet
from app.models.versions import HoursVersion

# About 90 MB.
_MAX_READINGS = 600_000
_VERSIONS = (
    select(func.array_agg(Aircraft.id), func.array_agg(HoursVersion.version))
    .outerjoin_from(Aircraft, HoursVersion, HoursVersion.aircraft_id == Aircraft.id)
    .where(Aircraft.fleet_id == bindparam("fleet"))
)
_AIRCRAFT = select(Aircraft).where(among_ids(Aircraft.id))
_UNREAD = select(Aircraft.id, Aircraft.registration, Aircraft.retired).where(
    among_ids(Aircraft.id), ~select(Reading.id).filter_by(aircraft_id=Aircraft.id).exists()
)


@dataclass(frozen=True)
class _Kept:
    log_start: date | None
    opening: FirstRecords
    # Both by aircraft id.
    versions: dict[int, int | None]
    histories: dict[int, AircraftHistory]
    day: FleetSnapshot


_fleets = LockedLRUCache[int, _Kept](
    _MAX_READINGS, lambda kept: 1 + sum(len(a.flying.days) + 5 for a in kept.histories.values())
)
# Requests that find nothing kept would otherwise each read it all.
_first_reading = Lock()
# By fleet and aircraft id, the version at which it was seen to have a reading.
_seen_read = LockedLRUCache[int, dict[int, int | None]](50_000, lambda versions: len(versions) + 5)


def fleet_today(session: Session, fleet: Fleet, today: date) -> FleetSnapshot:
    """The same object for as long as the hours and the day are the same."""
    if kept := _fleets.get(fleet.id):
        return _renewed(session, fleet, today, kept).day
    with _first_reading:
        return _renewed(session, fleet, today, _fleets.get(fleet.id)).day


def _renewed(session: Session, fleet: Fleet, today: date, kept: _Kept | None) -> _Kept:
    versions, opening = _versions(session, fleet), load_first_records(session, fleet)
    if kept and kept.log_start != fleet.log_start:
        kept = None
    known = kept.versions if kept else {}
    changed = _changed(versions, known)
    same_day = kept.day if kept and kept.day.today == today else None
    if kept and same_day and not changed and (len(versions), opening) == (len(known), kept.opening):
        return kept
    histories = {key: a for key, a in kept.histories.items() if key in versions} if kept else {}
    histories.update(_histories(session, fleet, changed))
    day = same_day if kept and kept.histories == histories else None
    if not (day and kept and kept.opening == opening):
        roster = roster_of(histories.values(), opening)
        if not (day and day.roster.inferred_log_start == roster.inferred_log_start):
            day = FleetSnapshot(roster, today)
    kept = _Kept(fleet.log_start, opening, versions, histories, day)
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
    changed = session.scalars(_AIRCRAFT, {"ids": ids}).all() if ids else []
    for each, records in load_records(session, changed):
        yield each.id, records.history(each.log_start or fleet.log_start, each.base)


def history_of(session: Session, aircraft: Aircraft) -> AircraftHistory:
    """Return one aircraft's hours as they are stored now, without reading the fleet's."""
    return records_of(session, aircraft).history(aircraft.log_start, aircraft.base)
