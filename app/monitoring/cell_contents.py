"""What is in one cell of the risk matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, cast, func, select
from sqlalchemy.dialects.postgresql import JSONB, JSONPATH
from sqlalchemy.orm import Session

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


def _first_in(cell: str, listing: str) -> ColumnElement[Any]:
    """Picked by the database, since a tree's lists can be long. They are stored worst first."""
    path = cast(f"$.{listing}[*] ? (@.cell == $cell)", JSONPATH)
    found = func.jsonb_path_query_array(Standing.details, path, cast({"cell": cell}, JSONB))
    return func.jsonb_path_query_array(found, cast(f"$[0 to {MOST_LISTED - 1}]", JSONPATH))


def contents_of(session: Session, statuses: Sequence[TreeStatus], cell: str) -> CellContents:
    here = {s.tree.id: s for s in statuses if s.summary and cell in s.summary.cells}
    query = select(Standing.tree_id, _first_in(cell, "cut_sets"), _first_in(cell, "aircraft"))
    rows = session.execute(query.where(Standing.tree_id.in_(here)).order_by(Standing.tree_id)).all()
    cut_sets = [(here[tree], CutSetVerdict(**each)) for tree, found, _ in rows for each in found]
    aircraft = [(here[tree], AircraftVerdict(**each)) for tree, _, found in rows for each in found]
    return CellContents(
        [s for s in here.values() if s.summary and s.summary.top.cell == cell],
        sorted(cut_sets, key=lambda pair: -pair[1].probability)[:MOST_LISTED],
        sorted(aircraft, key=lambda pair: -pair[1].probability)[:MOST_LISTED],
    )
