"""Live alerts by tree. One worn part can raise hundreds, so only each tree's worst are read."""

from collections.abc import Collection
from dataclasses import dataclass, field

from sqlalchemy import func, select
from sqlalchemy.orm import Session, aliased

from app.fleets.models import Fleet
from app.monitoring.alerts.models import Alert, AlertKind, AlertState
from app.trees.models import Tree

_OF_EACH_TREE = 8
_LIVE = Alert.state != AlertState.CLEARED


@dataclass
class AlertGroup:
    count: int
    unacknowledged: int
    worst: list[Alert] = field(default_factory=list)


def alerts_by_tree(session: Session, fleet: Fleet) -> dict[int, AlertGroup]:
    order = Alert.kind == AlertKind.CUT_SET, Alert.due.nulls_first(), Alert.probability.desc()
    tree = Alert.tree_id
    ranked = (
        select(
            Alert,
            func.row_number().over(partition_by=tree, order_by=(*order, Alert.id)).label("rank"),
            func.count().over(partition_by=tree).label("live"),
            func.count()
            .filter(Alert.state == AlertState.OPEN)
            .over(partition_by=tree)
            .label("open"),
        )
        .join(Tree)
        .where(Tree.fleet_id == fleet.id, _LIVE)
        .subquery()
    )
    query = select(aliased(Alert, ranked), ranked.c.live, ranked.c.open).order_by(ranked.c.rank)
    groups: dict[int, AlertGroup] = {}
    for alert, live, unacknowledged in session.execute(query.where(ranked.c.rank <= _OF_EACH_TREE)):
        groups.setdefault(alert.tree_id, AlertGroup(live, unacknowledged)).worst.append(alert)
    return groups


def alert_counts(session: Session, fleet_ids: Collection[int]) -> dict[int, int]:
    """By fleet."""
    query = select(Tree.fleet_id, func.count()).join(Alert).group_by(Tree.fleet_id)
    rows = session.execute(query.where(Tree.fleet_id.in_(fleet_ids), _LIVE))
    return {fleet_id: count for fleet_id, count in rows}  # noqa: C416 - a result is no mapping
