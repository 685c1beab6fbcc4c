"""Deals a fleet's stale trees among the live workers."""

from sqlalchemy import text
from sqlalchemy.orm import Session

from app.assessments.assessing import count_light_stale_trees
from app.database.presence import COUNT_WORKERS
from app.monitor.lanes import Share

# Fewer trees are done before another worker has got started.
_LEAST_SHARE = 8
# By fleet, the share that this process had last, and so has the logs and estimates of.
_last_taken: dict[int, int] = {}


def note_taken(share: Share) -> None:
    _last_taken[share.fleet_id] = share.number


def deal(session: Session, fleet_id: int) -> list[Share]:
    """Enqueues a share for each other worker, if there are trees enough. The rest are the dealer's.

    A tree goes to the same share each time, even if urgent: another worker would have to catch up
    on its logs first.
    """
    if (most := count_light_stale_trees(session, fleet_id) // _LEAST_SHARE) < 2:
        return []
    of = max(min(most, session.scalar(text(COUNT_WORKERS))), 1)
    own = _last_taken.get(fleet_id, 0) % of
    shares = [Share(fleet_id, number, of) for number in range(of) if number != own]
    for share in shares:
        share.enqueue(session)
    return shares
