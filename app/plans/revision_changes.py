from collections.abc import Iterator

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.faulttree.differences import Facts, differences, field_changes
from app.core.faulttree.event_edits import effective
from app.core.faulttree.model import Event, FaultTree
from app.core.faulttree.parts import failure_events, part_under
from app.core.risk.timing import LONGEST_FLIGHT, can_take_a_rate
from app.kit.errors import InputError, NotFoundError
from app.models.fleets import Fleet
from app.models.plans import Plan
from app.models.trees import Adoption, Revision, RevisionStatus
from app.plans.drastic_revisions import drastic_changes
from app.plans.fleet_design import FleetDesign
from app.plans.link_schemas import LinkOut
from app.plans.links import links_of_tree
from app.plans.revision_schemas import Changes, Choice, Links, LostCorrection, Side
from app.plans.service import last_plan_under, parameters_for, parameters_of
from app.profiles.service import get_profile
from app.trees.revising import Content
from app.trees.service import analysis_of, get_revision, model_of, revisions_of
from app.trees.severities import severity_under
from app.trees.solved import solved_tree


def changes_in(session: Session, after: Revision, against: int | None) -> Changes:
    """By default against the last revision before it that is, was or will be in force."""
    before = get_revision(session, after.tree, against) if against else _before(session, after)
    fleet = session.get_one(Fleet, after.tree.fleet_id)
    old, new = (part_under(model_of(each), each.top) for each in (before, after))
    changes = Changes(
        before=_side(session, before, old),
        after=_side(session, after, new),
        basis=get_profile(session, fleet.risk_profile).basis,
        notes=after.notes,
        settings=field_changes(_settings(before), _settings(after)),
        **vars(differences(old, new)),
        detached=_detached(old, new, after),
        lost_exposures=_lost_exposures(old, new, before.mission_time),
        corrections=list(_lost_corrections(before, after, new)),
        links=_links(session, after, old, new),
        choices=list(_choices(session, before, after)),
    )
    changes.drastic = list(drastic_changes(changes))
    return changes


def _before(session: Session, revision: Revision) -> Revision:
    earlier = [r for r in revisions_of(session, revision.tree) if r.number < revision.number]
    if not earlier:
        raise NotFoundError(f"No revision of {revision.tree.code} comes before the first.")
    sound = (r for r in earlier if not r.error and r.adoption in (None, Adoption.ADOPTED))
    return next(sound, earlier[0])


def _side(session: Session, revision: Revision, model: FaultTree) -> Side:
    analysis = analysis_of(revision)
    return Side(
        revision=revision.number,
        status=revision.status,
        probability=analysis.probability if analysis else None,
        cut_set_count=analysis.cut_set_count if analysis else None,
        fleet_probability=FleetDesign.of(session, revision).top_on_basis if analysis else None,
        event_count=len(failure_events(model, revision.top)),
        gate_count=len(model.gates),
        severity=severity_under(session, revision),
    )


def _settings(revision: Revision) -> Facts:
    return {
        "top": revision.top,
        "event_model": revision.event_model.value,
        "mission_time": revision.mission_time,
        "mission_time_confirmed": "yes" if revision.mission_time_confirmed else "no",
        "probabilities_per": revision.probabilities_per and revision.probabilities_per.label,
        "files": [file.name for file in revision.files],
    }


def _detached(old: FaultTree, new: FaultTree, after: Revision) -> list[str]:
    """Return the heads of the branches that left the top, but are still in the files."""
    gone = {*old.gates, *old.events} - {*new.gates, *new.events}
    if not gone:
        return []
    try:
        whole = Content.of(after).whole_model()
    except InputError:
        return []  # An earlier release stored files that today's readers refuse.
    still_there = gone & {*whole.gates, *whole.events}
    inner = {name for gate in still_there & whole.gates.keys() for name in whole.gates[gate].inputs}
    return sorted(still_there - inner)


def _lost_exposures(old: FaultTree, new: FaultTree, mission_time: float) -> list[str]:
    """Return the latent events that would now be exposed for only one flight."""
    return [
        name
        for name, event in sorted(old.events.items())
        if (_stated_exposure(event) or 0.0) > min(mission_time, LONGEST_FLIGHT)
        and name in new.events
        and can_take_a_rate(new.events[name])
        and _stated_exposure(new.events[name]) is None
    ]


def _stated_exposure(event: Event) -> float | None:
    return event.exposure or (event.underlying.exposure if event.underlying else None)


def _lost_corrections(
    before: Revision, after: Revision, new: FaultTree
) -> Iterator[LostCorrection]:
    """A correction that a user has since corrected again is not lost."""
    kept = after.event_edits or {}
    for name, edit in sorted((before.event_edits or {}).items()):
        event = new.events.get(name)
        for field in ("probability", "rate", "exposure"):
            if edit.get(field) is None or field in kept.get(name, {}):
                continue
            if event is None or effective(event, edit).get(field) is not None:
                now = getattr(event, field, None)
                yield LostCorrection(event=name, field=field, entered=edit[field], after=now)


def _links(session: Session, after: Revision, old: FaultTree, new: FaultTree) -> Links:
    events = failure_events(new, after.top)
    links = [LinkOut.model_validate(link) for link in links_of_tree(session, after.tree)]
    kept = [link for link in links if link.event in events]
    fed = {name for name, event in old.events.items() if can_take_a_rate(event)}
    return Links(
        kept=kept,
        lost=[link for link in links if link.event not in events],
        unfed=[k for k in kept if k.event in fed and not can_take_a_rate(events[k.event])],
    )


def _choices(session: Session, before: Revision, after: Revision) -> Iterator[Choice]:
    old, new = parameters_of(last_plan_under(session, before)), None
    plans = select(Plan).filter_by(revision_id=after.id).limit(1)
    # An earlier revision would be restored with its last plan.
    order = Plan.version if after.number > before.number else Plan.version.desc()
    if plan := session.scalar(plans.order_by(order)):
        new = parameters_of(plan)
    elif after.status is RevisionStatus.READY and old.choice_names():
        wanted = parameters_for(session, after) if after.restores_plan else old
        new = wanted.surviving(solved_tree(after))
    for action in ("added", "dropped"):
        for subject in ("event", "cut_set"):
            field = f"{action}_{subject}s"
            for choice in getattr(old, field):
                yield Choice(
                    action=action,
                    subject=subject,
                    events=[choice.event] if subject == "event" else choice.events,
                    reason=choice.reason,
                    kept=choice in getattr(new, field) if new else None,
                )
