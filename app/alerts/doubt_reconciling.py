"""Records the doubts of new assessments, lapses outdated acceptances, and tells the channels."""

from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.alerts.doubt_message import notify_of_doubts, notify_of_settled_doubts
from app.assessments.doubt_acceptances import acceptance_of, address_of, end_acceptance, lock_doubts
from app.assessments.doubt_schemas import Doubt, doubt_id
from app.audit.service import WORKER, record
from app.core.caveats import Caveat, merged
from app.core.wording import listed
from app.database.bulk import among
from app.models.doubts import DoubtRecord
from app.models.fleets import Fleet
from app.models.trees import Tree


class TreeDoubts(NamedTuple):
    """What an assessment found. A retired tree has neither an assessment nor doubts."""

    assessment_id: int | None
    doubts: Sequence[Caveat]


def live_records(session: Session, fleet: Fleet, codes: Collection[str]) -> Sequence[DoubtRecord]:
    """Return the present records of these doubts, on all the fleet's trees."""
    query = select(DoubtRecord).join(Tree).where(Tree.fleet_id == fleet.id)
    return session.scalars(
        query.where(among(DoubtRecord.code, codes), DoubtRecord.ended_at.is_(None))
    ).all()


def reconcile_doubts(session: Session, fleet: Fleet, found: Mapping[Tree, TreeDoubts]) -> None:
    """Bring the records of these trees' doubts up to date. Their standings must be locked."""
    present = {
        (tree.id, doubt_id(caveat, tree.code)): caveat
        for tree, each in found.items()
        for caveat in each.doubts
    }
    trees = {tree.id: tree for tree in found}
    query = select(DoubtRecord).where(among(DoubtRecord.tree_id, list(trees)))
    stored = {(r.tree_id, r.code): r for r in session.scalars(query.filter_by(ended_at=None))}
    unchanged = {
        key
        for key in present.keys() & stored.keys()
        if set(present[key].facts) == set(stored[key].facts)
    }
    ended = [each for key, each in stored.items() if key not in unchanged]
    new = {key: caveat for key, caveat in present.items() if key not in unchanged}
    if not (ended or new):
        return

    lock_doubts(session, fleet)
    codes = {each.code for each in ended} | {code for _, code in new}
    known = _facts_by_doubt(live_records(session, fleet, codes))
    for each in ended:
        each.ended_at, each.ended_in = datetime.now(UTC), found[trees[each.tree_id]].assessment_id
    # A tree has one present record of a doubt, so the old one must end before the new is added.
    session.flush()
    by_code: dict[str, dict[str, Caveat]] = {}
    for (tree_id, code), caveat in new.items():
        session.add(_new_record(trees[tree_id], found[trees[tree_id]], code, caveat))
        by_code.setdefault(code, {})[trees[tree_id].code] = caveat

    raised = (_raise_if_news(session, fleet, each, known.get(c)) for c, each in by_code.items())
    notify_of_doubts(session, fleet, [doubt for doubt in raised if doubt])
    remaining = {each.code for each in live_records(session, fleet, codes)}
    settled = {each.code: each.message for each in ended if each.code not in remaining}
    for code, message in settled.items():
        _settle(session, fleet, code, message)
    notify_of_settled_doubts(session, fleet, settled)


def _facts_by_doubt(records: Sequence[DoubtRecord]) -> dict[str, set[str]]:
    facts: dict[str, set[str]] = {}
    for each in records:
        facts.setdefault(each.code, set()).update(each.facts)
    return facts


def _new_record(tree: Tree, found: TreeDoubts, code: str, caveat: Caveat) -> DoubtRecord:
    return DoubtRecord(
        tree_id=tree.id,
        code=code,
        kind=caveat.kind,
        message=caveat.message,
        action=caveat.action,
        facts=list(caveat.facts),
        raised_in=found.assessment_id,
    )


def _raise_if_news(
    session: Session, fleet: Fleet, by_tree: dict[str, Caveat], known: set[str] | None
) -> Doubt | None:
    """Audit and return a doubt that is new or has new facts. `known` are its facts until now."""
    [caveat] = merged(by_tree.values())
    doubt = Doubt.of(caveat, sorted(by_tree), None)
    if acceptance := acceptance_of(session, fleet, doubt.id):
        known = set(acceptance.facts)
    new_facts = sorted(set(caveat.facts) - (known or set()))
    if known is not None and not new_facts:
        return None
    if acceptance:
        reason = f"Its facts changed. New: {listed(new_facts)}."
        end_acceptance(session, WORKER, fleet, acceptance, "doubt.lapse", reason)
    after = doubt.model_dump(include={"kind", "message", "action", "trees"})
    subject = address_of(fleet, doubt.id)
    record(session, WORKER, "doubt.raise", subject, after=after, fleet_id=fleet.id)
    return doubt


def _settle(session: Session, fleet: Fleet, code: str, message: str) -> None:
    if acceptance := acceptance_of(session, fleet, code):
        reason = "The doubt no longer applies."
        end_acceptance(session, WORKER, fleet, acceptance, "doubt.lapse", reason)
    before = {"message": message}
    record(
        session, WORKER, "doubt.settle", address_of(fleet, code), before=before, fleet_id=fleet.id
    )
