"""Refuses a write that would make an aircraft's hours impossible.

A contradiction that is already stored blocks nothing: its record is held out of the figures, and
people must be able to go on logging, and to mend it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from app.core.lifedata.possible_hours import AircraftRecords, Conflict, RecordKey, find_conflicts
from app.database.bulk import among
from app.fleets.aircraft.stored_hours import load_records
from app.kit.errors import Problem
from app.models.aircraft import Aircraft


def hours_problems(
    before: AircraftRecords, after: AircraftRecords, rows: Mapping[RecordKey, int | None]
) -> list[Problem]:
    """Return one problem for each written record that is impossible, or makes another so.

    `rows` gives the row of each written record in its file, if it came from one.
    """
    if not (conflicts := find_conflicts(after)):
        return []
    known = _in_conflict(before).difference(rows)
    problems: dict[RecordKey | None, Problem] = {}
    for conflict in conflicts:
        if conflict.figure.key in known:
            continue
        written = (each for each in (conflict.figure, *conflict.others) if each.key in rows)
        if figure := next(written, None):
            problem = Problem(conflict.reason, rows[figure.key], figure.column)
            # A record's own fault says more than what it does to another.
            if figure is conflict.figure or figure.key not in problems:
                problems[figure.key] = problem
        else:
            problems.setdefault(None, Problem(conflict.reason, next(iter(rows.values()), None)))
    return list(problems.values())


@contextmanager
def keeping_hours_possible(
    session: Session, aircraft: Sequence[Aircraft], refuse: Callable[[list[str]], None]
) -> Iterator[None]:
    """Call `refuse` with the reasons if the block's writes make any stored record impossible."""
    session.flush()
    known = {each.id: _in_conflict(records) for each, records in load_records(session, aircraft)}
    yield
    session.flush()
    remaining = session.scalars(_remaining(list(known))).all()
    if reasons := [
        conflict.reason
        for each, records in load_records(session, remaining)
        for conflict in _besides(known[each.id], find_conflicts(records))
    ]:
        refuse(reasons)


def _remaining(ids: list[int]) -> Select[Aircraft]:
    """Read anew, since the block may have changed or deleted them with plain SQL."""
    query = select(Aircraft).where(among(Aircraft.id, ids)).order_by(Aircraft.id)
    return query.execution_options(populate_existing=True)


def _besides(known: set[RecordKey], conflicts: list[Conflict]) -> Iterator[Conflict]:
    return (each for each in conflicts if each.figure.key not in known)


def _in_conflict(records: AircraftRecords) -> set[RecordKey]:
    return {each.key for found in find_conflicts(records) for each in (found.figure, *found.others)}
