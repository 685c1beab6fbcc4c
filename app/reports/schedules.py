"""Lists, adds and removes a fleet's report schedules."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.changes.unit_of_work import FleetChange
from app.clock import today
from app.core.periods import DAY
from app.kit.errors import ConflictError, NotFoundError
from app.models.fleets import Fleet
from app.models.reports import Schedule
from app.reports.schemas import ScheduleIn, ScheduleOut
from app.trees.service import get_tree


def present(schedule: Schedule) -> ScheduleOut:
    tree = schedule.tree
    return ScheduleOut(
        id=schedule.id,
        tree=tree.code if tree else None,
        frequency=schedule.frequency,
        format=schedule.format,
        created_by=schedule.created_by,
        due_on=schedule.due_on,
        paused=bool(schedule.fleet.retired_because or (tree and tree.retired_because)),
        error=schedule.error,
    )


def schedules_of(session: Session, fleet: Fleet) -> list[ScheduleOut]:
    query = select(Schedule).filter_by(fleet_id=fleet.id).order_by(Schedule.id)
    return [present(schedule) for schedule in session.scalars(query)]


def add_schedule(change: FleetChange, given: ScheduleIn) -> ScheduleOut:
    """Add a schedule. Its first report covers the whole of the current week, month or quarter."""
    session, fleet = change.session, change.fleet
    same = {
        "fleet_id": fleet.id,
        "tree_id": get_tree(session, fleet, given.tree).id if given.tree else None,
        "frequency": given.frequency,
        "format": given.format,
    }
    if session.scalar(select(Schedule.id).filter_by(**same)):
        raise ConflictError(f"That report is already sent {given.frequency} as {given.format}.")
    period = given.frequency.period_of(today())
    schedule = Schedule(
        **same, created_by=change.actor.name, covers_from=period.start, due_on=period.end + DAY
    )
    session.add(schedule)
    session.flush()
    made = present(schedule)
    change.audit("report_schedule.create", f"reports/schedules/{made.id}", None, made)
    return made


def remove_schedule(change: FleetChange, schedule_id: int) -> None:
    query = select(Schedule).filter_by(id=schedule_id, fleet_id=change.fleet.id)
    schedule = change.session.scalar(query)
    if schedule is None:
        raise NotFoundError(f"Fleet {change.fleet.code} has no report schedule {schedule_id}.")
    before = present(schedule)
    change.audit("report_schedule.delete", f"reports/schedules/{schedule_id}", before, None)
    change.session.delete(schedule)
