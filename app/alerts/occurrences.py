"""Lists a fleet's possible occurrences, and lets an engineer explain one."""

from datetime import UTC, datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessments.occurrences import OccurrenceOut, occurrences_of
from app.changes.unit_of_work import FleetChange
from app.kit.errors import ConflictError, NotFoundError
from app.models.fleets import Fleet
from app.models.occurrences import OccurrenceRecord
from app.models.trees import Tree


def list_occurrences(session: Session, fleet: Fleet) -> list[OccurrenceOut]:
    """Return the occurrences of the trees in use: first the unexplained, and then the latest."""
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
