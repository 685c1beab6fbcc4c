"""A fleet's alerts, by what a list or an export asks for."""

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from app.alerts.schemas import AlertCriteria, AlertFilter, AlertOut
from app.database.paging import Page, paginate
from app.models.alerts import Alert, AlertState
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
