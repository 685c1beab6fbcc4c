"""Gives a fleet's state at the end of a past day, with today's verdict beside it."""

from dataclasses import replace
from datetime import date

from sqlalchemy.orm import Session

from app.assessments.history import last_before
from app.core.periods import end_of
from app.models.fleets import Fleet
from app.models.trees import Tree
from app.reports.document import Notice
from app.reports.fleet_state import FleetState
from app.reports.past_as_known import as_known
from app.reports.past_hindsight import in_hindsight
from app.studies.dashboard import dashboard_of
from app.trees.service import all_trees


def past_state(session: Session, fleet: Fleet, day: date, only: Tree | None = None) -> FleetState:
    """Return the fleet, or `only` one of its trees, as it was known at the end of `day`.

    Raises LostHistoryError if the records of that time cannot be rebuilt.
    """
    trees = [only] if only else all_trees(session, fleet, retired_too=True)
    if assessments := last_before(session, [tree.id for tree in trees], end_of(day)):
        state = as_known(session, fleet, day, assessments, only)
    else:
        state = in_hindsight(session, fleet, day, only)
    verdict = dashboard_of(session, fleet).verdict
    today = Notice(
        verdict.tone,
        f"The fleet's verdict today is “{verdict.headline}”",
        f"{verdict.text} All else in this report is as of the end of {day}.",
    )
    return replace(state, notices=[*state.notices, today])
