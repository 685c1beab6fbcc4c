"""An assessment that kills its worker every time must not keep its fleet waiting for ever."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import partial
from itertools import groupby
from operator import attrgetter

from sqlalchemy.orm import Session

from app.assessments.assessing import AssessmentResult, AssessmentRun, StaleTree, stale_trees
from app.changes.unit_of_work import ASSESS_FLEET
from app.clock import today
from app.core.risk.plan import PlanSelection
from app.database.outages import is_transient
from app.database.queue import (
    ASSESSMENT_QUEUE,
    HEAVY_ASSESSMENT_QUEUE,
    count_waiting_requests,
    drop_waiting_jobs,
    has_jobs,
    on_abandoning,
    queue,
)
from app.database.sessions import end_snapshot_keeping_prepared, snapshot, transaction
from app.kit.errors import CutwatchError
from app.models.fleets import Fleet
from app.models.trees import Tree
from app.monitor.dealing import deal, note_taken
from app.monitor.lanes import ASSESS_HEAVY_TREES, ASSESS_SHARE, Heavy, Lane, Main, Share
from app.monitor.redrawing import new_selection, redraw_plans
from app.monitor.storing import Outcomes, store
from app.trees.rereading import reread_trees


def block_stale_trees(kind: type[Lane], reason: str, requests: int = 1, **lane_fields: int) -> None:
    """All that the job had left to do, since the dead cannot say which tree it was."""
    lane = kind(**lane_fields)
    with snapshot() as reading:
        fleet = reading.get_one(Fleet, lane.fleet_id)
        left = [stale.tree for stale in stale_trees(reading, fleet) if lane.holds(stale)]
        with transaction() as session:
            store(session, fleet, today(), dict.fromkeys(left, reason))


on_abandoning(ASSESS_FLEET)(partial(block_stale_trees, Main))
on_abandoning(ASSESS_HEAVY_TREES)(partial(block_stale_trees, Heavy))
on_abandoning(ASSESS_SHARE)(partial(block_stale_trees, Share))


log = logging.getLogger(__name__)

# A job then gives way to any that waits, so that newer writes and other fleets get their turn.
_TURN_SECONDS, _LOOK_SECONDS = 0.5, 0.1
# It ends even if none does, since a turn holds on to every log that it has read.
_LONGEST_SECONDS = 3
# So many trees are read together, and stored in one transaction: more of those that can wait.
_LOT, _WAITING_LOT = 10, 50
# With more requests than this to answer for, a turn starts once they stop, or after a second.
_BURST_REQUESTS, _PAUSE_SECONDS, _MAX_PAUSES = 5, 0.2, 5
_INTERNAL_ERROR = "An internal error stopped the assessment. The worker's log has details."


@queue.task(name=ASSESS_FLEET, queue=ASSESSMENT_QUEUE)
def assess_fleet(fleet_id: int, requests: int = 1) -> None:
    main = Main(fleet_id)
    reread_trees(fleet_id)
    with transaction() as session:
        amid_a_burst = _take_over_waiting_jobs(session, main, requests)
        dealt = [] if amid_a_burst else deal(session, fleet_id)
    _pass_on(_take_turn(main, dealt), main, Heavy(fleet_id))


@queue.task(name=ASSESS_HEAVY_TREES, queue=HEAVY_ASSESSMENT_QUEUE)
def assess_heavy_trees(fleet_id: int) -> None:
    heavy = Heavy(fleet_id)
    with transaction() as session:
        _take_over_waiting_jobs(session, heavy)
    _pass_on(_take_turn(heavy), heavy)


@queue.task(name=ASSESS_SHARE, queue=ASSESSMENT_QUEUE)
def assess_share(fleet_id: int, number: int, of: int) -> None:
    share = Share(fleet_id, number, of)
    with transaction() as session:
        _take_over_waiting_jobs(session, share)
    note_taken(share)
    # Back to the main lane, which knows when writers need the processor.
    _pass_on(list(filter(share.holds, _take_turn(share))), Main(fleet_id))


def _pass_on(left: list[StaleTree], *lanes: Lane) -> None:
    with transaction() as session:
        for lane in lanes:
            if any(map(lane.holds, left)):
                lane.enqueue(session)


def _take_over_waiting_jobs(session: Session, lane: Lane, requests: int = 1) -> bool:
    """Returns whether writes are still pouring in."""
    amid_a_burst = _let_a_burst_pass(session, lane.lock, requests)
    # Their writes are committed, so the turn's snapshot will hold them.
    drop_waiting_jobs(session, lane.lock)
    return amid_a_burst


def _take_turn(lane: Lane, dealt: Sequence[Share] = ()) -> list[StaleTree]:
    """From one snapshot, so that the log position says what is in it. Returns those left."""
    with snapshot() as reading:
        fleet = reading.get_one(Fleet, lane.fleet_id)
        waiting = [
            stale
            for stale in stale_trees(reading, fleet)
            if not any(share.holds(stale) for share in dealt)
        ]
        done = _assess(reading, fleet, list(_lots(filter(lane.holds, waiting))), lane.queue)
        end_snapshot_keeping_prepared(reading)
        return [stale for stale in waiting if stale.tree not in done]


def _assess(reading: Session, fleet: Fleet, lots: list[list[Tree]], queue_name: str) -> set[Tree]:
    """Returns those for which there was time."""
    turn, done, time_is_up = AssessmentRun(reading, fleet, lots), set[Tree](), _timer(queue_name)
    for lot in lots:
        outcomes: dict[Tree, AssessmentResult | str] = {}
        selections: dict[int, PlanSelection] = {}
        for tree in lot:
            outcomes[tree] = _attempt(reading, turn, tree, selections)
            # A failed query has spoilt the snapshot, so the rest need another.
            if over := outcomes[tree] == _INTERNAL_ERROR or time_is_up():
                break
        if selections:
            # First, so that an assessment by an outdated plan is never taken for a current one.
            redraw_plans(fleet.id, selections)
        _store(fleet, turn.data.today, outcomes)
        done.update(outcomes)
        if over:
            break
    return done


def _timer(queue_name: str) -> Callable[[], bool]:
    start = time.monotonic()
    next_look = start + _TURN_SECONDS

    def time_is_up() -> bool:
        nonlocal next_look
        if (now := time.monotonic()) < next_look:
            return False
        next_look = now + _LOOK_SECONDS
        return now > start + _LONGEST_SECONDS or _is_awaited(queue_name)

    return time_is_up


def _is_awaited(queue_name: str) -> bool:
    with transaction() as session:
        return has_jobs(session, queue_name, waiting=True)


def _lots(waiting: Iterable[StaleTree]) -> Iterator[list[Tree]]:
    """An urgent tree is never held back by one that can wait."""
    for (heavy, can_wait), alike in groupby(waiting, attrgetter("heavy", "can_wait")):
        size = 1 if heavy else _WAITING_LOT if can_wait else _LOT
        trees = [stale.tree for stale in alike]
        yield from (trees[start : start + size] for start in range(0, len(trees), size))


def _let_a_burst_pass(session: Session, lock: str, own_requests: int) -> bool:
    """Writers have the processor first: what is assessed amid a burst is stale at once.

    Returns whether it is still going on.
    """
    seen = _BURST_REQUESTS
    for _ in range(_MAX_PAUSES):
        if (requests := own_requests + count_waiting_requests(session, lock)) <= seen:
            return False
        seen = requests
        time.sleep(_PAUSE_SECONDS)
    return True


def _attempt(
    reading: Session, turn: AssessmentRun, tree: Tree, selections: dict[int, PlanSelection]
) -> AssessmentResult | str:
    """If the tree's plan must be drawn up again, `selections` gets the new one, by plan id."""
    try:
        assessed = turn.assess(tree)
        if selection := new_selection(reading, assessed):
            selections[assessed.plan_id] = selection
        return assessed
    except CutwatchError as error:
        return str(error)
    except Exception as error:
        if is_transient(error):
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
        if is_transient(error) or (not others and outcome == _INTERNAL_ERROR):
            raise
        if others:
            for tree, outcome in outcomes.items():
                _store(fleet, day, {tree: outcome})
        else:
            log.exception("The assessment of tree %s could not be stored", tree.id)
            _store(fleet, day, {tree: _INTERNAL_ERROR})
