from collections.abc import Iterator

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.errors import NotFoundError
from app.faulttree.differences import Facts, differences, field_changes
from app.faulttree.parts import failure_events, part_under
from app.monitoring.links.schemas import LinkOut
from app.monitoring.links.service import links_of_tree
from app.monitoring.plans.models import Plan
from app.monitoring.plans.service import parameters_of
from app.trees.changes.schemas import Changes, Choice, Links, Side
from app.trees.models import Revision, RevisionStatus
from app.trees.service import analysis_of, get_revision, model_of, revisions_of


def changes_in(session: Session, after: Revision, against: int | None) -> Changes:
    """By default against the last revision before it that did not fail."""
    before = get_revision(session, after.tree, against) if against else _before(session, after)
    old, new = (part_under(model_of(each), each.top) for each in (before, after))
    events = failure_events(new, after.top)
    links = [LinkOut.model_validate(link) for link in links_of_tree(session, after.tree)]
    return Changes(
        before=_side(before),
        after=_side(after),
        notes=after.notes,
        settings=field_changes(_settings(before), _settings(after)),
        **vars(differences(old, new)),
        links=Links(
            kept=[link for link in links if link.event in events],
            lost=[link for link in links if link.event not in events],
        ),
        choices=list(_choices(session, before, after)),
    )


def _before(session: Session, revision: Revision) -> Revision:
    earlier = [r for r in revisions_of(session, revision.tree) if r.number < revision.number]
    if not earlier:
        raise NotFoundError(f"No revision of {revision.tree.code} comes before the first.")
    return next((r for r in earlier if r.status is not RevisionStatus.FAILED), earlier[0])


def _side(revision: Revision) -> Side:
    analysis = analysis_of(revision)
    return Side(
        revision=revision.number,
        status=revision.status,
        probability=analysis.probability if analysis else None,
        cut_set_count=analysis.cut_set_count if analysis else None,
    )


def _settings(revision: Revision) -> Facts:
    return {
        "top": revision.top,
        "event_model": revision.event_model.value,
        "mission_time": revision.mission_time,
        "mission_time_confirmed": "yes" if revision.mission_time_confirmed else "no",
        "files": [file.name for file in revision.files],
    }


def _choices(session: Session, before: Revision, after: Revision) -> Iterator[Choice]:
    plans = select(Plan).limit(1)
    last = session.scalar(plans.filter_by(revision_id=before.id).order_by(Plan.version.desc()))
    first = session.scalar(plans.filter_by(revision_id=after.id).order_by(Plan.version))
    old, new = parameters_of(last), parameters_of(first)
    for action in ("added", "dropped"):
        for subject in ("event", "cut_set"):
            field = f"{action}_{subject}s"
            for choice in getattr(old, field):
                yield Choice(
                    action=action,
                    subject=subject,
                    events=[choice.event] if subject == "event" else choice.events,
                    reason=choice.reason,
                    kept=choice in getattr(new, field) if first else None,
                )
