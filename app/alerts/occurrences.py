"""Keeps the stored occurrences in step with those that an assessment finds."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import UTC, datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessments.occurrences import OccurrenceOut, occurrences_of
from app.audit.service import WORKER, record
from app.changes.unit_of_work import FleetChange
from app.core.risk.occurrences import Occurrence
from app.database.bulk import among, grouped
from app.kit.errors import ConflictError, NotFoundError
from app.models.fleets import Fleet
from app.models.occurrences import OccurrenceRecord
from app.models.trees import Tree


def present_occurrences(
    session: Session, tree_ids: Collection[int]
) -> defaultdict[int, list[OccurrenceRecord]]:
    """Return those of each tree that its last assessment found."""
    query = select(OccurrenceRecord).where(among(OccurrenceRecord.tree_id, tree_ids))
    return grouped(session.scalars(query.filter_by(ended_at=None)), lambda each: each.tree_id)


def reconcile_occurrences(
    session: Session,
    fleet: Fleet,
    tree_id: int,
    found: Sequence[Occurrence],
    stored: Iterable[OccurrenceRecord],
    new_names: Mapping[str, str],
) -> list[OccurrenceOut]:
    """Store the new ones and end those that are gone. Returns those with no explanation.

    An occurrence is known by its aircraft and day. `new_names` are of aircraft renamed since.
    """
    known = {}
    for each in stored:
        each.aircraft = new_names.get(each.aircraft, each.aircraft)
        known[each.aircraft, each.date] = each
    present, new = [], []
    for occurrence in found:
        if (row := known.pop((occurrence.aircraft, occurrence.date), None)) is None:
            row = OccurrenceRecord(
                tree_id=tree_id, aircraft=occurrence.aircraft, date=occurrence.date
            )
            new.append(row)
        row.failures = [each.model_dump(mode="json") for each in occurrence.failures]
        present.append(row)
    if new:
        session.add_all(new)
        session.flush()
    for row in new:
        after = OccurrenceOut.model_validate(row)
        record(
            session, WORKER, "occurrence.find", _address(fleet, row), after=after, fleet_id=fleet.id
        )
    for row in known.values():
        row.ended_at, before = datetime.now(UTC), OccurrenceOut.model_validate(row)
        record(
            session,
            WORKER,
            "occurrence.end",
            _address(fleet, row),
            before=before,
            fleet_id=fleet.id,
        )
    return [OccurrenceOut.model_validate(row) for row in present if row.explanation is None]


def _address(fleet: Fleet, row: OccurrenceRecord) -> str:
    return f"fleets/{fleet.code}/occurrences/{row.id}"


def list_occurrences(session: Session, fleet: Fleet) -> list[OccurrenceOut]:
    """Return those of the trees in use: first the unexplained, and then the latest."""
    trees = session.scalars(select(Tree.id).filter_by(fleet_id=fleet.id, retired_because=None))
    found = [each for some in occurrences_of(session, trees.all()).values() for each in some]
    return sorted(found, key=lambda each: (bool(each.explanation), -each.date.toordinal(), each.id))


def get_occurrence(session: Session, fleet: Fleet, occurrence_id: int) -> OccurrenceRecord:
    found = session.get(OccurrenceRecord, occurrence_id)
    if found is None or found.ended_at or found.tree.fleet_id != fleet.id:
        raise NotFoundError(f"Fleet {fleet.code} has no occurrence {occurrence_id}.")
    return found


def explain(change: FleetChange, occurrence_id: int, explanation: str) -> OccurrenceOut:
    """Record the explanation. The tree's next assessment clears the alert, if it was the last."""
    found = get_occurrence(change.session, change.fleet, occurrence_id)
    if found.explanation:
        raise ConflictError(f"{found.explained_by} has already explained this occurrence.")
    before = OccurrenceOut.model_validate(found)
    found.explanation, found.explained_by = explanation, change.actor.name
    found.explained_at = datetime.now(UTC)
    after = OccurrenceOut.model_validate(found)
    change.audit("occurrence.explain", f"occurrences/{found.id}", before, after)
    change.trees.add(found.tree_id)
    return after
