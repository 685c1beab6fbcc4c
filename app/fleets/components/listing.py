"""Each component of a fleet, with the rates that the trees last took from it."""

from collections import defaultdict
from dataclasses import dataclass

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.fleets.components.models import Component
from app.fleets.components.service import all_components
from app.fleets.models import Fleet
from app.fleets.removals.models import Removal
from app.lifedata.log import Finding
from app.lifedata.methods import RateMethod
from app.monitoring.links.models import Link
from app.monitoring.service import event_figures, statuses_of
from app.risk.assessment_result import EventFigure
from app.trees.service import all_trees
from app.web.slices import Slice, mentions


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


def component_rows(session: Session, fleet: Fleet, text: str, page: int) -> Slice[ComponentRow]:
    everything = all_components(session, fleet)
    found = [c for c in everything if mentions(text, c.code, c.name, *c.part_numbers)]
    shown = Slice.of(found, page)
    current = {s.tree.id: s.up_to_date for s in statuses_of(session, all_trees(session, fleet))}
    ids, links = [component.id for component in shown.items], defaultdict(list)
    linked = select(Link.component_id, Link.tree_id, Link.event).where(Link.tree_id.in_(current))
    for component_id, tree_id, event in session.execute(linked.where(Link.component_id.in_(ids))):
        links[component_id].append((tree_id, event))
    figures = event_figures(session, [link for own in links.values() for link in own])
    awaited = (
        select(Removal.component_id, func.count())
        .filter_by(fleet_id=fleet.id, void_reason=None)
        .filter_by(finding=Finding.PENDING)
        .where(Removal.component_id.in_(ids))
        .group_by(Removal.component_id)
    )
    pending = dict(session.execute(awaited).all())
    return shown.presented(
        lambda component: ComponentRow(
            component,
            pending.get(component.id, 0),
            len(links[component.id]),
            [figures[link] for link in links[component.id] if link in figures],
            all(current[tree_id] for tree_id, _ in links[component.id]),
        )
    )
