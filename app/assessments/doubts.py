"""Shows each doubt and note of a fleet once, with all the trees that it bears on."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import UTC, datetime
from typing import Annotated, NamedTuple, Self

from pydantic import AliasChoices, BaseModel, Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.audit.service import Actor, record
from app.core.caveats import Caveat, Scope, merged
from app.core.fields import Input, Output, Text
from app.database.bulk import among
from app.models.doubts import DoubtAcceptance
from app.models.fleets import Fleet


def doubt_id(caveat: Caveat, tree: str) -> str:
    """Return the id of a doubt on this tree. One about the fleet's records is the same on all."""
    return caveat.kind if caveat.scope is Scope.FLEET else f"{caveat.kind}@{tree}"


class DoubtAcceptanceIn(Input):
    reason: Annotated[Text, Field(min_length=1)]
    version: str | None = Field(
        None, description="The doubt's `version` as you read it. If it has changed, 409."
    )


class DoubtAcceptanceOut(Output):
    id: int
    doubt: str = Field(validation_alias=AliasChoices("code", "doubt"))
    message: str = Field(description="The doubt, as it was worded when it was accepted.")
    reason: str
    accepted_by: str
    accepted_at: datetime
    ended_at: datetime | None
    ended_because: str | None


class Doubt(BaseModel):
    """Something that could make the true risk higher than shown."""

    id: str
    kind: str
    title: str
    message: str
    action: str = Field(description="What settles it.")
    details: list[str] = Field(description="The whole list behind the message.")
    trees: list[str]
    accepted: bool = Field(description="Unless it is, it withholds green.")
    acceptance: DoubtAcceptanceOut | None

    @classmethod
    def of(cls, caveat: Caveat, trees: list[str], acceptance: DoubtAcceptanceOut | None) -> Self:
        return cls(
            id=doubt_id(caveat, trees[0]),
            kind=caveat.kind,
            title=caveat.title,
            message=caveat.message,
            action=caveat.action or "",
            details=caveat.full_list,
            trees=trees,
            accepted=acceptance is not None,
            acceptance=acceptance,
        )


class DoubtWithVersion(Doubt):
    version: str = Field(description="It changes whenever the doubt's facts do.")


# By the id of the doubt.
Acceptances = dict[str, DoubtAcceptanceOut]


def acceptances_in_force(
    session: Session, fleet_ids: Collection[int], at: datetime | None = None
) -> defaultdict[int, Acceptances]:
    """Return each fleet's acceptances that are in force now, or that were at a past moment."""
    in_force = DoubtAcceptance.ended_at.is_(None)
    query = select(DoubtAcceptance).where(among(DoubtAcceptance.fleet_id, fleet_ids))
    if at is None:
        query = query.where(in_force)
    else:
        query = query.where(
            DoubtAcceptance.accepted_at <= at, in_force | (DoubtAcceptance.ended_at > at)
        )
    found: defaultdict[int, Acceptances] = defaultdict(dict)
    for each in session.scalars(query):
        found[each.fleet_id][each.code] = DoubtAcceptanceOut.model_validate(each)
    return found


def all_acceptances(session: Session, fleet: Fleet) -> list[DoubtAcceptanceOut]:
    """Return every acceptance that the fleet has had, the newest first."""
    query = select(DoubtAcceptance).filter_by(fleet_id=fleet.id).order_by(DoubtAcceptance.id.desc())
    return [DoubtAcceptanceOut.model_validate(each) for each in session.scalars(query)]


def lock_doubts(session: Session, fleet: Fleet) -> None:
    """Wait for others who are writing the fleet's doubts, so that no acceptance misses a fact."""
    name = f"doubts of fleet {fleet.id}"
    session.execute(select(func.pg_advisory_xact_lock(func.hashtextextended(name, 0))))


def acceptance_of(session: Session, fleet: Fleet, code: str) -> DoubtAcceptance | None:
    query = select(DoubtAcceptance).filter_by(fleet_id=fleet.id, code=code, ended_at=None)
    return session.scalar(query)


def doubt_address(fleet: Fleet, code: str) -> str:
    return f"fleets/{fleet.code}/doubts/{code}"


def end_acceptance(
    session: Session,
    actor: Actor,
    fleet: Fleet,
    acceptance: DoubtAcceptance,
    action: str,
    reason: str,
) -> None:
    """End an acceptance, and audit that as `action`."""
    before = DoubtAcceptanceOut.model_validate(acceptance)
    acceptance.ended_at, acceptance.ended_because = datetime.now(UTC), reason
    after = DoubtAcceptanceOut.model_validate(acceptance)
    subject = doubt_address(fleet, acceptance.code)
    record(session, actor, action, subject, before=before, after=after, fleet_id=fleet.id)


# A tree's code, and the caveats of its assessment.
TreeCaveats = tuple[str, Sequence[Caveat]]


class Note(NamedTuple):
    message: str
    details: list[str]
    trees: list[str]


def doubts_among(found: Iterable[TreeCaveats], acceptances: Acceptances) -> list[Doubt]:
    """Return the doubts, first those that are not accepted, and then the most widespread."""
    by_id: defaultdict[str, dict[str, Caveat]] = defaultdict(dict)
    for tree, caveats in found:
        for caveat in caveats:
            if caveat.is_doubt:
                by_id[doubt_id(caveat, tree)][tree] = caveat
    doubts = (
        Doubt.of(merged(by_tree.values())[0], sorted(by_tree), acceptances.get(code))
        for code, by_tree in by_id.items()
    )
    return sorted(doubts, key=lambda doubt: (doubt.accepted, -len(doubt.trees), doubt.id))


def notes_among(found: Iterable[TreeCaveats]) -> list[Note]:
    """Return one line for each kind of note, the most widespread first."""
    by_kind: defaultdict[str, dict[str, Caveat]] = defaultdict(dict)
    for tree, caveats in found:
        for caveat in caveats:
            if not caveat.is_doubt:
                by_kind[caveat.kind][tree] = caveat
    return sorted(map(_note, by_kind.values()), key=lambda note: -len(note.trees))


def _note(by_tree: dict[str, Caveat]) -> Note:
    differ = len(set(by_tree.values())) > 1
    [caveat] = merged(
        each.about(tree) if differ and each.scope is Scope.TREE else each
        for tree, each in by_tree.items()
    )
    return Note(caveat.message, caveat.full_list, sorted(by_tree))
