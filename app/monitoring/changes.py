"""Every write to a fleet goes through here, so that none can leave a stale figure unmarked."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from sqlalchemy import ColumnElement, case, func, or_, select, update
from sqlalchemy.orm import Session

from app.audit.service import Actor, Snapshot, record
from app.database.queue import ASSESSMENT_QUEUE, enqueue
from app.fleets.models import Fleet
from app.monitoring.links.models import Link
from app.monitoring.models import Standing
from app.monitoring.plans.methods import record_methods
from app.trees.models import Tree

ASSESS_FLEET = "assess_fleet"
FLEET_CHANNEL = "cutwatch_fleet"

_SEEN = select(Standing.log_position).where(Standing.tree_id == Tree.id).scalar_subquery()
_STALE_SINCE = case(
    (Tree.changed_at_position <= _SEEN, func.clock_timestamp()), else_=Tree.stale_since
)


@dataclass
class FleetChange:
    """One transaction's writes to a fleet. The writer notes what they affect."""

    session: Session
    actor: Actor
    fleet: Fleet
    trees: set[int] = field(default_factory=set)
    components: set[int] = field(default_factory=set)
    hours: bool = False
    whole_fleet: bool = False
    # Links or components were written, so the affected trees may be fed by other rate methods.
    methods: bool = False

    @property
    def position(self) -> int:
        """The fleet's log position once these writes are in."""
        return self.fleet.log_position + 1

    def audit(self, action: str, path: str, before: Snapshot, after: Snapshot) -> None:
        """`path` is the record's address under its fleet, as in `removals/12`."""
        subject = f"fleets/{self.fleet.code}/{path}".rstrip("/")
        record(
            self.session,
            self.actor,
            action,
            subject,
            before=before,
            after=after,
            fleet_id=self.fleet.id,
            log_position=self.position,
        )

    def affected_trees(self) -> ColumnElement[bool]:
        in_fleet = Tree.fleet_id == self.fleet.id
        if self.whole_fleet:
            return in_fleet
        linked = select(Link.id).where(Link.tree_id == Tree.id)
        if not self.hours:
            linked = linked.where(Link.component_id.in_(self.components))
        return in_fleet & or_(Tree.id.in_(self.trees), linked.exists())


@contextmanager
def changing(session: Session, actor: Actor, fleet: Fleet) -> Iterator[FleetChange]:
    """Locks the fleet; afterwards marks the affected trees stale and enqueues their assessment.

    Without the lock, a removal and a new link could each miss the other and leave a tree marked
    current without the removal.
    """
    session.flush()
    fleet_id = fleet.id
    # What was read before the lock may be out of date by the time that it is granted.
    session.expire_all()
    session.get_one(Fleet, fleet_id, with_for_update={"key_share": True})
    change = FleetChange(session, actor, fleet)
    yield change
    if change.methods:
        record_methods(change, change.affected_trees())
    fleet.log_position = change.position
    announce(session, fleet_id)
    if not (change.trees or change.components or change.hours or change.whole_fleet):
        return
    stale = (
        update(Tree)
        .where(change.affected_trees())
        .values(changed_at_position=fleet.log_position, stale_since=_STALE_SINCE)
    )
    if session.scalars(stale.returning(Tree.id)).all():
        enqueue_assessment(session, fleet_id)


def enqueue_assessment(session: Session, fleet_id: int) -> None:
    # Always a new job: a queueing lock would drop it while an older one reads older data.
    lock = f"fleet:{fleet_id}"
    enqueue(session, ASSESS_FLEET, queue_name=ASSESSMENT_QUEUE, lock=lock, fleet_id=fleet_id)


def announce(session: Session, fleet_id: int) -> None:
    """Tells open pages to refresh, once the transaction commits."""
    session.execute(select(func.pg_notify(FLEET_CHANNEL, str(fleet_id))))
