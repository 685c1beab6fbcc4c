import logging

from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from app.database.queue import ASSESSMENT_QUEUE, queue
from app.database.sessions import snapshot, transaction
from app.errors import CutwatchError
from app.fleets.field_data import FieldData
from app.fleets.models import Fleet
from app.monitoring.assessing import Assessed, assess_tree, stale_trees, store
from app.monitoring.changes import ASSESS_FLEET, announce
from app.trees.models import Tree

log = logging.getLogger(__name__)

_INTERNAL_ERROR = "An internal error stopped the assessment. The worker's log has details."


@queue.task(name=ASSESS_FLEET, queue=ASSESSMENT_QUEUE)
def assess_fleet(fleet_id: int) -> None:
    """Assesses every stale tree from one snapshot, so that the log position says what is in it."""
    with snapshot() as reading:
        fleet = reading.get_one(Fleet, fleet_id)
        field_data = FieldData(reading, fleet)
        for tree in stale_trees(reading, fleet):
            try:
                _store(fleet, tree, _attempt(reading, fleet, tree, field_data))
            except OperationalError:
                raise  # The worker runs the job again once the database is back.
            except Exception:
                # One tree's fault must neither hold up the others nor pass unseen.
                log.exception("The assessment of tree %s failed", tree.id)
                _store(fleet, tree, _INTERNAL_ERROR)


def _attempt(reading: Session, fleet: Fleet, tree: Tree, field_data: FieldData) -> Assessed | str:
    try:
        return assess_tree(reading, fleet, tree, field_data)
    except CutwatchError as error:
        return str(error)


def _store(fleet: Fleet, tree: Tree, outcome: Assessed | str) -> None:
    with transaction() as session:
        store(session, fleet, tree.id, fleet.log_position, outcome)
        announce(session, fleet.id)
