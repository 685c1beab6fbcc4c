"""What is in one cell of the risk matrix."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from heapq import nlargest

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.assessments.service import TreeStatus
from app.core.risk.assessment_result import AircraftVerdict, CutSetVerdict
from app.core.risk.cut_set_figures import CutSetFigures
from app.core.risk.ranked import Ranked, Row
from app.models.assessments import Standing
from app.studies.kept_aircraft import aircraft_by_tree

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
    aircraft = aircraft_by_tree(session, with_aircraft.values())
    return CellContents(
        [status for status, summary in summaries if summary.top.cell == cell],
        _worst(with_cut_sets, _cut_sets_of(session, with_cut_sets), cell),
        _worst(with_aircraft, aircraft.items(), cell),
    )


def _cut_sets_of(
    session: Session, tree_ids: Collection[int]
) -> Iterator[tuple[int, CutSetFigures]]:
    """Unpacked one at a time, since a tree's list can be long."""
    query = select(Standing.tree_id, Standing.cut_sets).where(Standing.tree_id.in_(tree_ids))
    for tree_id, packed in session.execute(query.order_by(Standing.tree_id)):
        yield tree_id, CutSetFigures.from_bytes(packed)


def _worst(
    statuses: Mapping[int, TreeStatus], lists: Iterable[tuple[int, Ranked[Row]]], cell: str
) -> list[tuple[TreeStatus, Row]]:
    found = ((tree, each, row) for tree, each in lists for row in each.rows_in(cell)[:MOST_LISTED])
    worst = nlargest(MOST_LISTED, found, key=lambda one: one[1].probabilities[one[2]])
    return [(statuses[tree], figures.verdict(row)) for tree, figures, row in worst]
