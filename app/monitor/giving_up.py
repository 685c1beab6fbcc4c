"""An assessment that kills its worker every time must not keep its fleet waiting for ever."""

from functools import partial

from app.assessments.assessing import stale_trees
from app.changes.unit_of_work import ASSESS_FLEET
from app.clock import today
from app.database.queue import on_giving_up
from app.database.sessions import snapshot, transaction
from app.models.fleets import Fleet
from app.monitor.lanes import ASSESS_HEAVY_TREES, ASSESS_SHARE, Heavy, Lane, Main, Share
from app.monitor.storing import store


def block_stale_trees(kind: type[Lane], reason: str, requests: int = 1, **lane_fields: int) -> None:
    """All that the job had left to do, since the dead cannot say which tree it was."""
    lane = kind(**lane_fields)
    with snapshot() as reading:
        fleet = reading.get_one(Fleet, lane.fleet_id)
        left = [stale.tree for stale in stale_trees(reading, fleet) if lane.holds(stale)]
        with transaction() as session:
            store(session, fleet, today(), dict.fromkeys(left, reason))


on_giving_up(ASSESS_FLEET)(partial(block_stale_trees, Main))
on_giving_up(ASSESS_HEAVY_TREES)(partial(block_stale_trees, Heavy))
on_giving_up(ASSESS_SHARE)(partial(block_stale_trees, Share))
