"""A fleet's state on a day before its first assessment, worked out from today's records."""

from dataclasses import replace
from datetime import date

from sqlalchemy.orm import Session

from app.assessments.assessing import assess_on
from app.assessments.monitored import MonitoredTrees
from app.fleets.field_data import FieldData
from app.kit.errors import InputError
from app.models.fleets import Fleet
from app.models.trees import Tree
from app.reports.document import Notice
from app.reports.fleet_state import FleetState, present_state, with_trees
from app.reports.past_assessments import PastStatus
from app.reports.reported import ReportedTree
from app.studies.service import HINDSIGHT, Studies

_NOTICE = Notice(
    "warning", "Worked out in hindsight", f"Nothing had been assessed yet. {HINDSIGHT}"
)


def in_hindsight(session: Session, fleet: Fleet, day: date, only: Tree | None) -> FleetState:
    """Return today's trees, plans and profile, with the figures of the records up to `day`."""
    now, data = present_state(session, fleet, only), FieldData(session, fleet, day)
    monitored = MonitoredTrees(session, fleet, [each.status.tree for each in now.trees])
    occurrences = [each for each in now.occurrences if each.date <= day]

    def reported(today: ReportedTree) -> ReportedTree:
        tree = today.status.tree
        unexplained = sum(each.tree == tree.code and not each.explanation for each in occurrences)
        status = PastStatus(tree, today.status.latest_revision, None, {}, unexplained)
        try:
            studies = Studies(monitored.get(tree), data)
            results = assess_on(studies.monitored, data).results
        except InputError as error:
            return replace(today, status=replace(status, blocked_because=str(error)))
        status = replace(status, results=results, was_current=True)
        return replace(today, status=status, studies=studies)

    dashboard = replace(now.dashboard, lapsed_hazards=[], day=day)
    then = replace(
        now, dashboard=dashboard, hazards=[], occurrences=occurrences, data=data, notices=[_NOTICE]
    )
    return with_trees(then, [reported(each) for each in now.trees])
