"""Month-end figures for the dashboard. A chore stores them, so neither a page nor a write waits."""

import logging
import time
from collections.abc import Collection, Mapping
from datetime import date, timedelta

from sqlalchemy import ColumnElement, Select, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from app.database.queue import ASSESSMENT_QUEUE, every_minute, has_jobs
from app.database.sessions import snapshot, transaction
from app.fields import today
from app.fleets.field_data import FieldData
from app.fleets.models import Fleet
from app.lifedata.period import months_before
from app.monitoring.changes import announce
from app.monitoring.models import Assessment, Standing, StoredTrend
from app.monitoring.monitored import MonitoredTree
from app.trees.models import Tree

log = logging.getLogger(__name__)

MONTHS = 12
# Other chores wait for this one. What is left is taken up a minute later.
_MOST_SECONDS = 15
_WAIT_SECONDS = 0.1


def _still_holds() -> ColumnElement[bool]:
    untouched = Tree.past_changed_at_position <= StoredTrend.log_position
    return untouched & (StoredTrend.basis == Assessment.basis)


def _assessed() -> Select[Tree]:
    return (
        select(Tree)
        .join(Standing)
        .join(Standing.assessment)
        .outerjoin(StoredTrend, StoredTrend.tree_id == Tree.id)
    )


def trends_of(session: Session, tree_ids: Collection[int]) -> dict[int, list[float]]:
    """Oldest first. A trend that later writes have overtaken is left out."""
    query = _assessed().where(Tree.id.in_(tree_ids), _still_holds())
    rows = session.execute(query.with_only_columns(Tree.id, StoredTrend.month_ends))
    return {tree_id: [ends[day] for day in sorted(ends)] for tree_id, ends in rows}


def _due() -> Select[Tree]:
    current = Standing.problem.is_(None) & (Standing.log_position >= Tree.changed_at_position)
    kept = (StoredTrend.made_on == today()) & _still_holds()
    oldest_first = StoredTrend.log_position.nulls_first(), Tree.id
    return _assessed().where(current, kept.is_not(True)).order_by(*oldest_first)


@every_minute
def refresh_trends() -> None:
    deadline = time.monotonic() + _MOST_SECONDS
    with snapshot() as reading:
        pasts: dict[int, dict[date, FieldData]] = {}
        for tree in reading.scalars(_due()).all():
            if not _await_turn(deadline):
                return
            fleet = reading.get_one(Fleet, tree.fleet_id)
            try:
                if fleet.id not in pasts:
                    pasts[fleet.id] = _at_month_ends(FieldData(reading, fleet))
                _refresh(MonitoredTree.load(reading, fleet, tree), pasts[fleet.id])
            except OperationalError:
                raise
            except Exception:
                log.exception("The trend of tree %s failed", tree.id)


def _await_turn(deadline: float) -> bool:
    """Assessments come first, and share this process. False once the time is up."""
    while time.monotonic() < deadline:
        with transaction() as session:
            if not has_jobs(session, ASSESSMENT_QUEUE):
                return True
        time.sleep(_WAIT_SECONDS)
    return False


def _at_month_ends(data: FieldData) -> dict[date, FieldData]:
    began, first = data.roster.began or data.today, data.today.replace(day=1)
    ends = (months_before(first, back) - timedelta(days=1) for back in range(MONTHS))
    return {day: data.as_of(day) for day in ends if day >= began}


def _refresh(monitored: MonitoredTree, past: Mapping[date, FieldData]) -> None:
    values = {
        "log_position": monitored.fleet.log_position,
        "made_on": today(),
        "basis": monitored.profile.basis,
        "month_ends": {
            str(day): monitored.model(data).fleet_verdict.probability for day, data in past.items()
        },
    }
    new = insert(StoredTrend).values(tree_id=monitored.tree.id, **values)
    with transaction() as session:
        session.execute(new.on_conflict_do_update(index_elements=["tree_id"], set_=values))
        announce(session, monitored.fleet.id)
