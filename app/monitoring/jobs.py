import logging
from datetime import date

from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from app.audit.models import AuditEntry
from app.audit.service import work_caused_by
from app.database.queue import ASSESSMENT_QUEUE, HEAVY_ASSESSMENT_QUEUE, enqueue, queue
from app.database.sessions import snapshot, transaction
from app.errors import CutwatchError
from app.fleets.field_data import FieldData
from app.fleets.models import Fleet
from app.monitoring.assessing import Assessed, assess_tree, stale_trees, store
from app.monitoring.changes import ASSESS_FLEET, announce
from app.trees.models import Tree

log = logging.getLogger(__name__)

ASSESS_HEAVY_TREES = "assess_heavy_trees"
_INTERNAL_ERROR = "An internal error stopped the assessment. The worker's log has details."


@queue.task(name=ASSESS_FLEET, queue=ASSESSMENT_QUEUE)
def assess_fleet(fleet_id: int) -> None:
    if _assess_stale_trees(fleet_id, heavy=False):
        with transaction() as session:
            enqueue(
                session,
                ASSESS_HEAVY_TREES,
                queue_name=HEAVY_ASSESSMENT_QUEUE,
                lock=f"heavy:{fleet_id}",
                fleet_id=fleet_id,
            )


@queue.task(name=ASSESS_HEAVY_TREES, queue=HEAVY_ASSESSMENT_QUEUE)
def assess_heavy_trees(fleet_id: int) -> None:
    _assess_stale_trees(fleet_id, heavy=True)


def _assess_stale_trees(fleet_id: int, *, heavy: bool) -> bool:
    """From one snapshot, so that the log position says what is in it. Returns if any is left."""
    with snapshot() as reading:
        fleet = reading.get_one(Fleet, fleet_id)
        field_data = FieldData(reading, fleet)
        stale = stale_trees(reading, fleet)
        due = [tree for tree, is_heavy in stale if is_heavy == heavy]
        for tree in due:
            try:
                _store(fleet, tree, field_data.today, _attempt(reading, fleet, tree, field_data))
            except OperationalError:
                raise  # The worker runs the job again once the database is back.
            except Exception:
                # One tree's fault must neither hold up the others nor pass unseen.
                log.exception("The assessment of tree %s failed", tree.id)
                _store(fleet, tree, field_data.today, _INTERNAL_ERROR)
        return len(due) < len(stale)


def _attempt(reading: Session, fleet: Fleet, tree: Tree, field_data: FieldData) -> Assessed | str:
    try:
        return assess_tree(reading, fleet, tree, field_data)
    except CutwatchError as error:
        return str(error)


def _store(fleet: Fleet, tree: Tree, day: date, outcome: Assessed | str) -> None:
    with transaction() as session:
        last_write = AuditEntry.log_position == tree.changed_at_position
        work_caused_by(session, AuditEntry.fleet_id == fleet.id, last_write)
        store(session, fleet, tree.id, day, outcome)
        announce(session, fleet.id)
