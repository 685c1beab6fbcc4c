"""Each component of a fleet, with the rates that the trees last took from it."""

from collections import defaultdict
from dataclasses import dataclass

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.fleets.components.models import Component
from app.fleets.components.service import all_components
from app.fleets.models import Fleet
from app.fleets.removals.models import Removal
from app.lifedata.log import EntryKind, Finding
from app.lifedata.methods import RateMethod
from app.monitoring.links.models import Link
from app.monitoring.service import statuses_of
from app.risk.assessment_result import EventFigure
from app.trees.service import all_trees


@dataclass(frozen=True)
class ComponentRow:
    component: Component
    pending_findings: int
    linked_events: int
    figures: list[EventFigure]
    up_to_date: bool

    @property
    def rates(self) -> list[float]:
        return [figure.rate for figure in self.figures if figure.rate is not None]

    @property
    def design_rates(self) -> list[float]:
        return [figure.design_rate for figure in self.figures if figure.design_rate is not None]

    @property
    def methods(self) -> list[RateMethod]:
        return sorted({figure.method for figure in self.figures})


def component_rows(session: Session, fleet: Fleet) -> list[ComponentRow]:
    statuses = statuses_of(session, all_trees(session, fleet), details=True)
    current = {status.tree.id: status.up_to_date for status in statuses}
    figures = {(s.tree.id, each.event): each for s in statuses for each in s.details.events}
    links = defaultdict(list)
    for component_id, tree_id, event in session.execute(
        select(Link.component_id, Link.tree_id, Link.event).where(Link.tree_id.in_(current))
    ):
        links[component_id].append((tree_id, event))
    awaited = (
        select(Removal.component_id, func.count())
        .filter_by(fleet_id=fleet.id, void_reason=None)
        .filter_by(kind=EntryKind.UNSCHEDULED, finding=Finding.PENDING)
        .group_by(Removal.component_id)
    )
    pending = dict(session.execute(awaited).all())
    return [
        ComponentRow(
            component,
            pending.get(component.id, 0),
            len(links[component.id]),
            [figures[link] for link in links[component.id] if link in figures],
            all(current[tree_id] for tree_id, _ in links[component.id]),
        )
        for component in all_components(session, fleet)
    ]
