"""What is in one cell of the risk matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from heapq import nlargest

from sqlalchemy import cast, func, select
from sqlalchemy.dialects.postgresql import JSONB, JSONPATH
from sqlalchemy.orm import Session

from app.monitoring.kept_aircraft import aircraft_by_tree
from app.monitoring.models import Standing
from app.monitoring.service import TreeStatus
from app.risk.assessment_result import AircraftVerdict, CutSetVerdict

MOST_LISTED = 25


@dataclass(frozen=True)
class CellContents:
    """Worst first. Of cut sets and aircraft, only the first `MOST_LISTED`."""

    tops: list[TreeStatus]
    cut_sets: list[tuple[TreeStatus, CutSetVerdict]]
    aircraft: list[tuple[TreeStatus, AircraftVerdict]]


def contents_of(session: Session, statuses: Sequence[TreeStatus], cell: str) -> CellContents:
    summaries = [(status, status.summary) for status in statuses if status.summary]
    with_cut_sets = {s.tree.id: s for s, summary in summaries if cell in summary.cut_set_cells}
    with_aircraft = {s.tree.id: s for s, summary in summaries if cell in summary.aircraft_cells}
    return CellContents(
        [status for status, summary in summaries if summary.top.cell == cell],
        _cut_sets_in(session, with_cut_sets, cell),
        _aircraft_in(session, with_aircraft, cell),
    )


def _cut_sets_in(
    session: Session, statuses: Mapping[int, TreeStatus], cell: str
) -> list[tuple[TreeStatus, CutSetVerdict]]:
    """Picked by the database, since a tree's list can be long. It is stored worst first."""
    path = cast("$.cut_sets[*] ? (@.cell == $cell)", JSONPATH)
    in_cell = func.jsonb_path_query_array(Standing.details, path, cast({"cell": cell}, JSONB))
    first = func.jsonb_path_query_array(in_cell, cast(f"$[0 to {MOST_LISTED - 1}]", JSONPATH))
    query = select(Standing.tree_id, first).where(Standing.tree_id.in_(statuses))
    rows = session.execute(query.order_by(Standing.tree_id))
    found = ((tree, each) for tree, listed in rows for each in listed)
    worst = nlargest(MOST_LISTED, found, key=lambda pair: pair[1]["probability"])
    return [(statuses[tree], CutSetVerdict(**each)) for tree, each in worst]


def _aircraft_in(
    session: Session, statuses: Mapping[int, TreeStatus], cell: str
) -> list[tuple[TreeStatus, AircraftVerdict]]:
    lists = aircraft_by_tree(session, statuses.values()).items()
    found = ((tree, each, row) for tree, each in lists for row in each.rows_in(cell)[:MOST_LISTED])
    worst = nlargest(MOST_LISTED, found, key=lambda one: one[1].probabilities[one[2]])
    return [(statuses[tree], figures.verdict(row)) for tree, figures, row in worst]
