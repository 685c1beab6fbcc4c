"""Failure conditions with the status of their trees, in a fixed number of queries."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from app.assessments.service import TreeStatus, statuses_of
from app.database.paging import Page, paginate
from app.models.conditions import FailureCondition
from app.models.fleets import Fleet
from app.trees.conditions import (
    ConditionCriteria,
    ConditionFilter,
    ConditionStanding,
    matching_conditions,
    present_condition,
    trees_of,
    worst_first,
)


@dataclass(frozen=True)
class ConditionRow:
    condition: FailureCondition
    # None while it has no tree.
    status: TreeStatus | None

    @property
    def standing(self) -> ConditionStanding:
        status = self.status
        facts = present_condition(self.condition, status.tree if status else None)
        current = status.up_to_date if status else None
        standing = ConditionStanding(**dict(facts), up_to_date=current)
        if status and (summary := status.summary):
            standing.in_breach, standing.basis = summary.in_breach, summary.basis
            standing.top = summary.top
        return standing


def rows_of(session: Session, conditions: Sequence[FailureCondition]) -> list[ConditionRow]:
    trees = list(trees_of(session, conditions).values())
    statuses = {status.tree.condition_id: status for status in statuses_of(session, trees)}
    return [ConditionRow(each, statuses.get(each.id)) for each in conditions]


def matching_rows(session: Session, fleet: Fleet, wanted: ConditionCriteria) -> list[ConditionRow]:
    """Return the failure conditions that match, the most severe first."""
    found = session.scalars(matching_conditions(fleet, wanted))
    return rows_of(session, worst_first(found))


def list_conditions(
    session: Session, fleet: Fleet, wanted: ConditionFilter
) -> Page[ConditionStanding]:
    query = matching_conditions(fleet, wanted)
    page = paginate(session, query, FailureCondition.id, wanted, lambda condition: condition)
    return Page(items=[row.standing for row in rows_of(session, page.items)], next=page.next)
