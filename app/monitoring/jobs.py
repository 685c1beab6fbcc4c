import logging
import math
import time
from collections.abc import Iterator
from datetime import date
from itertools import groupby

from sqlalchemy.orm import Session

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
from app.monitoring.assessing import Assessed, StaleTree, Turn, stale_trees
from app.monitoring.changes import ASSESS_FLEET, assessment_lock, enqueue_assessment
from app.monitoring.storing import Outcomes, store
from app.trees.models import Tree

log = logging.getLogger(__name__)

ASSESS_HEAVY_TREES = "assess_heavy_trees"
# A job then leaves the rest to another, so that newer writes and other fleets get their turn.
_TURN_SECONDS = 0.5
# So many trees are read together, and stored in one transaction: more of those that can wait.
_LOT, _WAITING_LOT = 10, 50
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
        waiting = stale_trees(reading, fleet)
        lots = list(_lots([each for each in waiting if each.heavy == heavy], heavy=heavy))
        turn, done, deadline = Turn(reading, fleet, lots), set[Tree](), math.inf
        for lot in lots:
            outcomes: dict[Tree, Assessed | str] = {}
            for tree in lot:
                if time.monotonic() > deadline:
                    break
                deadline = min(deadline, time.monotonic() + _TURN_SECONDS)
                outcomes[tree] = _attempt(turn, tree)
                if outcomes[tree] == _INTERNAL_ERROR:
                    # A failed query has spoilt the snapshot, so the rest need another.
                    deadline = -math.inf
            if outcomes:
                _store(fleet, turn.data.today, outcomes)
                done.update(outcomes)
        return [each for each in waiting if each.tree not in done]


def _lots(waiting: list[StaleTree], *, heavy: bool) -> Iterator[list[Tree]]:
    """An urgent tree is never held back by one that can wait."""
    for can_wait, alike in groupby(waiting, lambda stale: stale.can_wait):
        size = 1 if heavy else _WAITING_LOT if can_wait else _LOT
        trees = [stale.tree for stale in alike]
        yield from (trees[start : start + size] for start in range(0, len(trees), size))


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
    except Exception as error:
        if is_passing(error):
            raise  # The worker runs the job again once the database is back.
        # One tree's fault must neither hold up the others nor pass unseen.
        log.exception("The assessment of tree %s failed", tree.id)
        return _INTERNAL_ERROR


def _store(fleet: Fleet, day: date, outcomes: Outcomes) -> None:
    """If they cannot be stored together, each is tried alone, and only the one at fault is lost."""
    try:
        with transaction() as session:
            store(session, fleet, day, outcomes)
    except Exception as error:
        (tree, outcome), *others = outcomes.items()
        if is_passing(error) or (not others and outcome == _INTERNAL_ERROR):
            raise
        if others:
            for tree, outcome in outcomes.items():
                _store(fleet, day, {tree: outcome})
        else:
            log.exception("The assessment of tree %s could not be stored", tree.id)
            _store(fleet, day, {tree: _INTERNAL_ERROR})
