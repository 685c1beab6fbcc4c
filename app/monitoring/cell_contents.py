"""What is in one cell of the risk matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from heapq import nlargest

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.monitoring.kept_aircraft import aircraft_by_tree
from app.monitoring.models import Standing
from app.monitoring.service import TreeStatus
from app.risk.assessment_result import AircraftVerdict, CutSetVerdict
from app.risk.cut_set_figures import CutSetFigures
from app.risk.ranked import Ranked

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
    query = select(Standing.tree_id, Standing.cut_sets).where(Standing.tree_id.in_(statuses))
    rows = session.execute(query.order_by(Standing.tree_id))
    lists = {tree: CutSetFigures.from_bytes(packed) for tree, packed in rows}
    return [(statuses[tree], lists[tree].verdict(row)) for tree, row in _worst(lists, cell)]


def _aircraft_in(
    session: Session, statuses: Mapping[int, TreeStatus], cell: str
) -> list[tuple[TreeStatus, AircraftVerdict]]:
    lists = aircraft_by_tree(session, statuses.values())
    return [(statuses[tree], lists[tree].verdict(row)) for tree, row in _worst(lists, cell)]


def _worst(lists: Mapping[int, Ranked], cell: str) -> list[tuple[int, int]]:
    """As tree ids and rows."""
    found = ((tree, row) for tree in lists for row in lists[tree].rows_in(cell)[:MOST_LISTED])
    return nlargest(MOST_LISTED, found, key=lambda one: lists[one[0]].probabilities[one[1]])
