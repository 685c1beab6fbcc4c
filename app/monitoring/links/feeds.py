"""What feeds each of many trees, as plain values: a fleet's thousands are too slow as records."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.database.bulk import among_ids
from app.fleets.components.models import Component
from app.lifedata.methods import RateMethod
from app.monitoring.links.models import Link
from app.risk.assessment_inputs import EventLink


class LinkedComponent(NamedTuple):
    id: int
    code: str
    positions: list[str]
    rate_method: RateMethod
    repairable: bool
    prior_shape: float


@dataclass(frozen=True)
class Feeds:
    # By event, and by code.
    links: dict[str, EventLink] = field(default_factory=dict)
    components: dict[str, LinkedComponent] = field(default_factory=dict)


_OF_TREES = (
    select(Link.tree_id, Link.event, Link.position, Link.mode_ratio)
    .add_columns(*(getattr(Component, name) for name in LinkedComponent._fields))
    .join_from(Link, Component)
    .where(among_ids(Link.tree_id))
    .order_by(Link.event)
)


@lru_cache(maxsize=8192)
def _link(component: str, position: str | None, mode_ratio: float) -> EventLink:
    return EventLink(component=component, position=position, mode_ratio=mode_ratio)


def feeds_of(session: Session, tree_ids: Collection[int]) -> defaultdict[int, Feeds]:
    feeds = defaultdict[int, Feeds](Feeds)
    rows = session.connection().execute(_OF_TREES, {"ids": list(tree_ids)}).all()
    for tree_id, event, position, mode_ratio, *facts in rows:
        component, own = LinkedComponent(*facts), feeds[tree_id]
        own.components[component.code] = component
        own.links[event] = _link(component.code, position, mode_ratio)
    return feeds
