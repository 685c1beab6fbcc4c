import logging
import math
import time
from datetime import date

from sqlalchemy.orm import Session

from app.audit.models import AuditEntry
from app.audit.service import work_caused_by
from app.database.outages import is_passing
from app.database.queue import (
    ASSESSMENT_QUEUE,
    HEAVY_ASSESSMENT_QUEUE,
    count_waiting_jobs,
    drop_waiting_jobs,
    enqueue,
    queue,
)
from app.database.sessions import snapshot, transaction
from app.errors import CutwatchError
from app.fleets.models import Fleet
from app.monitoring.assessing import Assessed, StaleTree, Turn, stale_trees, store
from app.monitoring.changes import ASSESS_FLEET, announce, assessment_lock, enqueue_assessment
from app.trees.models import Tree

log = logging.getLogger(__name__)

ASSESS_HEAVY_TREES = "assess_heavy_trees"
# A job then leaves the rest to another, so that newer writes and other fleets get their turn.
_TURN_SECONDS = 0.5
# With more jobs than this waiting, a turn starts once they stop coming, or after a second.
_BURST_JOBS, _PAUSE_SECONDS, _MOST_PAUSES = 4, 0.2, 5
_INTERNAL_ERROR = "An internal error stopped the assessment. The worker's log has details."


@queue.task(name=ASSESS_FLEET, queue=ASSESSMENT_QUEUE)
def assess_fleet(fleet_id: int) -> None:
    left = _assess_stale_trees(fleet_id, assessment_lock(fleet_id), heavy=False)
    _enqueue_for(fleet_id, left)


@queue.task(name=ASSESS_HEAVY_TREES, queue=HEAVY_ASSESSMENT_QUEUE)
def assess_heavy_trees(fleet_id: int) -> None:
    left = _assess_stale_trees(fleet_id, _heavy_lock(fleet_id), heavy=True)
    _enqueue_for(fleet_id, [each for each in left if each.heavy])


def _heavy_lock(fleet_id: int) -> str:
    return f"heavy:{fleet_id}"


def _enqueue_for(fleet_id: int, left: list[StaleTree]) -> None:
    with transaction() as session:
        if not all(each.heavy for each in left):
            enqueue_assessment(session, fleet_id)
        if any(each.heavy for each in left):
            enqueue(
                session,
                ASSESS_HEAVY_TREES,
                queue_name=HEAVY_ASSESSMENT_QUEUE,
                lock=_heavy_lock(fleet_id),
                fleet_id=fleet_id,
            )


def _assess_stale_trees(fleet_id: int, lock: str, *, heavy: bool) -> list[StaleTree]:
    """From one snapshot, so that the log position says what is in it. Returns those left."""
    with transaction() as session:
        _let_a_burst_pass(session, lock)
        # Their writes are committed, so the snapshot will hold them.
        drop_waiting_jobs(session, lock)
    with snapshot() as reading:
        fleet = reading.get_one(Fleet, fleet_id)
        waiting, left, deadline = stale_trees(reading, fleet), [], math.inf
        turn = Turn(reading, fleet, [stale.tree for stale in waiting if stale.heavy == heavy])
        for stale in waiting:
            if stale.heavy != heavy or time.monotonic() > deadline:
                left.append(stale)
                continue
            tree, deadline = stale.tree, min(deadline, time.monotonic() + _TURN_SECONDS)
            try:
                _store(fleet, tree, turn.data.today, _attempt(turn, tree))
            except Exception as error:
                if is_passing(error):
                    raise  # The worker runs the job again once the database is back.
                # One tree's fault must neither hold up the others nor pass unseen.
                log.exception("The assessment of tree %s failed", tree.id)
                _store(fleet, tree, turn.data.today, _INTERNAL_ERROR)
                # A failed query has spoilt the snapshot, so the rest need another.
                deadline = -math.inf
        return left


def _let_a_burst_pass(session: Session, lock: str) -> None:
    """Writers have the processor first: what is assessed amid a burst is stale at once."""
    seen = _BURST_JOBS
    for _ in range(_MOST_PAUSES):
        if (waiting := count_waiting_jobs(session, lock)) <= seen:
            return
        seen = waiting
        time.sleep(_PAUSE_SECONDS)


def _attempt(turn: Turn, tree: Tree) -> Assessed | str:
    try:
        return turn.assess(tree)
    except CutwatchError as error:
        return str(error)


def _store(fleet: Fleet, tree: Tree, day: date, outcome: Assessed | str) -> None:
    with transaction() as session:
        last_write = AuditEntry.log_position == tree.changed_at_position
        work_caused_by(session, AuditEntry.fleet_id == fleet.id, last_write)
        store(session, fleet, tree.id, day, outcome)
        announce(session, fleet.id)
