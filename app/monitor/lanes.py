"""The jobs that a fleet's stale trees are dealt to. Those of a lane run in turn."""

from dataclasses import asdict, dataclass

from sqlalchemy.orm import Session

from app.assessments.assessing import StaleTree
from app.changes.unit_of_work import assessment_lock, enqueue_assessment
from app.database.queue import ASSESSMENT_QUEUE, HEAVY_ASSESSMENT_QUEUE, enqueue

ASSESS_HEAVY_TREES = "assess_heavy_trees"
ASSESS_SHARE = "assess_share"


@dataclass(frozen=True)
class Main:
    """Every write enqueues it. It passes on what belongs to the other lanes."""

    fleet_id: int
    queue = ASSESSMENT_QUEUE

    @property
    def lock(self) -> str:
        return assessment_lock(self.fleet_id)

    def holds(self, stale: StaleTree) -> bool:
        return not stale.heavy

    def enqueue(self, session: Session) -> None:
        enqueue_assessment(session, self.fleet_id)


@dataclass(frozen=True)
class Heavy:
    """On a queue of its own, so that a slow tree delays no other."""

    fleet_id: int
    queue = HEAVY_ASSESSMENT_QUEUE

    @property
    def lock(self) -> str:
        return f"heavy:{self.fleet_id}"

    def holds(self, stale: StaleTree) -> bool:
        return stale.heavy

    def enqueue(self, session: Session) -> None:
        enqueue(session, ASSESS_HEAVY_TREES, queue_name=self.queue, lock=self.lock, **asdict(self))


@dataclass(frozen=True)
class Share:
    """Some of the main lane's trees, for another worker. One assessed twice is stored once."""

    fleet_id: int
    number: int
    of: int
    queue = ASSESSMENT_QUEUE

    @property
    def lock(self) -> str:
        return f"share:{self.fleet_id}:{self.number}/{self.of}"

    def holds(self, stale: StaleTree) -> bool:
        return not stale.heavy and stale.tree.id % self.of == self.number

    def enqueue(self, session: Session) -> None:
        enqueue(session, ASSESS_SHARE, queue_name=self.queue, lock=self.lock, **asdict(self))


Lane = Main | Heavy | Share
