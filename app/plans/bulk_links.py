"""A tree's events side by side with their links, and suggestions for those that have none."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.risk.timing import can_take_a_rate
from app.core.wording import listed
from app.fleets.components.service import all_components
from app.models.fleets import Fleet
from app.models.links import Link
from app.models.trees import Tree
from app.plans.link_schemas import EventFilter, EventLinking, LinkOut
from app.plans.link_suggestions import Matcher, Suggestion
from app.plans.service import active_plan
from app.trees.events import events_of, matching
from app.trees.service import latest_sound_revision


def linking_of(
    session: Session, fleet: Fleet, tree: Tree, wanted: EventFilter
) -> list[EventLinking]:
    """Critical events first, by importance; then the rest by name."""
    events = list(events_of(latest_sound_revision(session, tree)).values())
    plan = active_plan(session, tree)
    ranks = {name: rank for rank, name in enumerate(plan.selection["events"] if plan else [])}
    own: dict[str, Link] = {}
    elsewhere: defaultdict[str, list[Link]] = defaultdict(list)
    in_fleet = select(Link).join(Tree).where(Tree.fleet_id == fleet.id).order_by(Tree.code)
    for link in session.scalars(in_fleet):
        if link.tree_id == tree.id:
            own[link.event] = link
        else:
            elsewhere[link.event].append(link)
    matcher = Matcher(all_components(session, fleet))
    rows = []
    for event in sorted(matching(events, wanted.text), key=lambda e: ranks.get(e.name, len(ranks))):
        linked = own.get(event.name)
        suggestion = None if linked else _as_before(elsewhere[event.name]) or matcher.suggest(event)
        if (wanted.unlinked and linked) or (wanted.suggested and not suggestion):
            continue
        rows.append(
            EventLinking(
                event=event.name,
                description=event.description,
                critical=event.name in ranks,
                needs_exposure=not can_take_a_rate(event),
                link=LinkOut.model_validate(linked) if linked else None,
                suggestion=suggestion,
            )
        )
    return rows


def _as_before(links: Sequence[Link]) -> Suggestion | None:
    """Where the other trees disagree, the safe reading: no position, and the highest ratio."""
    if not links:
        return None
    trees = listed((link.tree.code for link in links), 3)
    components = sorted({link.component.code for link in links})
    if len(components) > 1:
        return Suggestion(f"Linked differently in {trees}: to {listed(components)}.")
    positions = {link.position for link in links}
    return Suggestion(
        f"An event of this name is linked so in {trees}.",
        components[0],
        positions.pop() if len(positions) == 1 else None,
        max(link.mode_ratio for link in links),
    )
