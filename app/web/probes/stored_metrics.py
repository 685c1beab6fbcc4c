"""Metrics that are read from the database, and so are the same whichever process is asked."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from prometheus_client.core import GaugeMetricFamily, Metric
from sqlalchemy import func, select, text
from sqlalchemy.orm import Session

from app.assessments.lag import IS_STALE, LAG
from app.assessments.schemas import Freshness
from app.assessments.service import statuses_of
from app.database.presence import COUNT_WORKERS
from app.database.queue import QUEUES
from app.models.alerts import Alert, AlertState
from app.models.assessments import LatestAssessment
from app.models.fleets import Fleet
from app.models.notifications import TEST_EVENT, Channel, Delivery, DeliveryState, Message
from app.models.trees import Tree

_TREE_IN_USE = Tree.retired_because.is_(None) & Fleet.retired_because.is_(None)
# A job that is put off, as a delivery's next try is, waits only from when it falls due.
_DUE_JOBS = text("""
    SELECT queue_name, count(*), extract(epoch FROM clock_timestamp() - min(coalesce(
        scheduled_at, (SELECT min(at) FROM procrastinate_events WHERE job_id = job.id)
    )))
    FROM procrastinate_jobs job
    WHERE status IN ('todo', 'doing') AND (scheduled_at IS NULL OR scheduled_at <= now())
    GROUP BY queue_name
""")


@dataclass(frozen=True)
class StoredMetrics:
    session: Session

    def collect(self) -> Iterator[Metric]:
        yield from _of_fleets(self.session)
        yield from _of_jobs(self.session)
        yield _of_deliveries(self.session)


def _of_fleets(session: Session) -> Iterator[Metric]:
    in_use = select(Fleet.id, Fleet.code).where(Fleet.retired_because.is_(None))
    codes = {fleet.id: fleet.code for fleet in session.execute(in_use.order_by(Fleet.code))}
    yield _gauge(
        "assessment_lag_seconds",
        "The age of the oldest write that a tree's assessment has yet to include.",
        {"fleet": codes.values()},
        _lags(session),
    )
    trees = session.scalars(select(Tree).join(Fleet).where(_TREE_IN_USE)).all()
    yield _gauge(
        "trees",
        "Trees in use, by the status of their assessment.",
        {"fleet": codes.values(), "status": Freshness},
        Counter((codes[s.tree.fleet_id], s.freshness) for s in statuses_of(session, trees)),
    )
    live = [AlertState.OPEN, AlertState.ACKNOWLEDGED]
    alerts = select(Fleet.code, Alert.state, func.count()).join_from(Alert, Tree).join(Fleet)
    rows = session.execute(alerts.where(Alert.state.in_(live)).group_by(Fleet.code, Alert.state))
    yield _gauge(
        "alerts",
        "Alerts that have not cleared.",
        {"fleet": codes.values(), "state": live},
        {(code, state): count for code, state, count in rows},
    )


def _lags(session: Session) -> dict[tuple[str, ...], float]:
    query = (
        select(Fleet.code, func.extract("epoch", LAG))
        .join_from(Tree, Fleet)
        .outerjoin(LatestAssessment)
        .where(_TREE_IN_USE, IS_STALE)
        .group_by(Fleet.code)
    )
    return {(code,): seconds for code, seconds in session.execute(query)}


def _of_jobs(session: Session) -> Iterator[Metric]:
    rows = session.execute(_DUE_JOBS).all()
    yield _gauge(
        "queue_jobs",
        "Jobs that are due or running.",
        {"queue": QUEUES},
        {(queue,): count for queue, count, _ in rows},
    )
    yield _gauge(
        "queue_oldest_job_seconds",
        "How long ago the oldest of them fell due.",
        {"queue": QUEUES},
        {(queue,): seconds for queue, _, seconds in rows},
    )
    alive = session.execute(text(COUNT_WORKERS)).scalar_one()
    yield _gauge("workers", "Worker processes alive.", {}, {(): alive})


def _of_deliveries(session: Session) -> Metric:
    unsent = [DeliveryState.PENDING, DeliveryState.FAILED]
    rows = session.execute(
        select(Delivery.state, func.count())
        .join_from(Delivery, Channel)
        .join(Message)
        .where(Delivery.state.in_(unsent), Delivery.last_error.is_not(None))
        .where(Message.event_type != TEST_EVENT, Channel.removed_at.is_(None))
        .group_by(Delivery.state)
    )
    return _gauge(
        "failed_deliveries",
        "Deliveries whose last try failed. Only pending ones will be tried again.",
        {"state": unsent},
        {(state,): count for state, count in rows},
    )


def _gauge(
    name: str, meaning: str, labels: Mapping[str, Iterable[str]], values: Mapping[Any, float]
) -> Metric:
    """Build a gauge with a series for every combination of labels, zeros included.

    A Prometheus alert rule cannot see a missing series.
    """
    gauge = GaugeMetricFamily(f"cutwatch_{name}", meaning, labels=list(labels))
    for combination in product(*labels.values()):
        gauge.add_metric(combination, float(values.get(combination, 0)))
    return gauge
