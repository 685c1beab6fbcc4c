"""Lists, filters and counts a fleet's alerts."""

from collections.abc import Collection
from dataclasses import dataclass, field

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session, defer

from app.alerts.schemas import AlertCriteria, AlertFilter, AlertOut
from app.database.paging import Page, paginate
from app.models.alerts import Alert, AlertKind, AlertState
from app.models.fleets import Fleet
from app.models.trees import Tree
from app.trees.service import get_tree


def matching_alerts(session: Session, fleet: Fleet, wanted: AlertCriteria) -> Select[Alert]:
    query = select(Alert).filter_by(
        **wanted.model_dump(include={"assignee", "kind", "risk"}, exclude_none=True)
    )
    if wanted.state == "live":
        query = query.where(Alert.state != AlertState.CLEARED)
    elif wanted.state != "all":
        query = query.filter_by(state=wanted.state)
    if wanted.tree:
        query = query.filter_by(tree_id=get_tree(session, fleet, wanted.tree).id)
    return query.join(Tree).where(Tree.fleet_id == fleet.id)


def list_alerts(session: Session, fleet: Fleet, wanted: AlertFilter) -> Page[AlertOut]:
    query = matching_alerts(session, fleet, wanted)
    return paginate(session, query, Alert.id, wanted, AlertOut.model_validate, newest_first=True)


ALERTS_PER_TREE = 8
_LIVE = Alert.state != AlertState.CLEARED


@dataclass
class AlertGroup:
    """One tree's alerts: how many there are, and the worst of them."""

    count: int
    unacknowledged: int
    # The days of the live forecasts, by alert, even of those that are not among the worst.
    due: dict[str, str]
    worst: list[Alert] = field(default_factory=list)


def alerts_by_tree(
    session: Session, fleet: Fleet, wanted: AlertCriteria | None = None, most: int = ALERTS_PER_TREE
) -> dict[int, AlertGroup]:
    """Return the alerts (by default the live ones) by tree id, the worst tree first."""
    order = (
        Alert.cleared_at.desc().nulls_first(),
        Alert.recovering_since.is_not(None),
        Alert.kind == AlertKind.CUT_SET,
        Alert.due.nulls_first(),
        Alert.probability.desc(),
    )
    tree = Alert.tree_id
    ranked = (
        matching_alerts(session, fleet, wanted or AlertCriteria(state="live"))
        .with_only_columns(
            Alert.id,
            func.row_number().over(partition_by=tree, order_by=(*order, Alert.id)).label("rank"),
            func.count().over(partition_by=tree).label("live"),
            func.count()
            .filter(Alert.state == AlertState.OPEN)
            .over(partition_by=tree)
            .label("open"),
            func.jsonb_object_agg(Alert.id, Alert.due)
            .filter(Alert.due.is_not(None), _LIVE)
            .over(partition_by=tree)
            .label("days"),
        )
        .subquery()
    )
    query = (
        select(Alert, ranked.c.live, ranked.c.open, ranked.c.days)
        .join(ranked, ranked.c.id == Alert.id)
        # Each can name every aircraft of the fleet.
        .options(defer(Alert.marks), defer(Alert.aircraft))
        .order_by(ranked.c.rank)
    )
    groups: dict[int, AlertGroup] = {}
    for alert, live, unacknowledged, due in session.execute(query.where(ranked.c.rank <= most)):
        group = groups.setdefault(alert.tree_id, AlertGroup(live, unacknowledged, due or {}))
        group.worst.append(alert)
    return dict(sorted(groups.items(), key=lambda item: _urgency(item[1].worst[0])))


def _urgency(alert: Alert) -> tuple[bool, bool, int, str]:
    return bool(alert.cleared_at), bool(alert.due), -alert.risk.rank, alert.tree.code


def alert_counts(session: Session, fleet_ids: Collection[int]) -> dict[int, int]:
    """Return the number of live alerts, by fleet id."""
    query = select(Tree.fleet_id, func.count()).join(Alert).group_by(Tree.fleet_id)
    rows = session.execute(query.where(Tree.fleet_id.in_(fleet_ids), _LIVE))
    return {fleet_id: count for fleet_id, count in rows}  # noqa: C416 - a result is no mapping
