"""The event table: figures and descriptions for the events of a tree that is already there."""

from collections.abc import Iterable
from difflib import get_close_matches

from app.faulttree.event_edits import Edit, Edits
from app.faulttree.model import Event, EventKind, FaultTree
from app.formats.cells import code
from app.formats.clocks import event_fields, written_exposure, written_rate
from app.formats.findings import Findings
from app.formats.layout import Column, Layout
from app.formats.options import DEFAULT_OPTIONS, ReadOptions
from app.formats.source import SourceFile
from app.formats.table import read_table
from app.formats.tree_table import EVENT_COLUMNS
from app.wording import counted, listed

EVENT_TABLE = Layout(
    "event",
    (Column("event", code, ("basic event", "evento", "id"), required=True), *EVENT_COLUMNS),
    subject="event",
)
EVENT_HEADINGS = [column.name for column in EVENT_TABLE.columns]


def read_event_table(
    source: SourceFile, tree: FaultTree, options: ReadOptions = DEFAULT_OPTIONS
) -> tuple[Edits, list[str]]:
    """What the table gives for the tree's events, and warnings. A blank cell gives nothing."""
    table = read_table(source, EVENT_TABLE, options)
    findings = Findings(source.name)
    if table.columns == {"event"}:
        findings.refuse(f"it needs one of the columns {listed(EVENT_HEADINGS[1:])}")
    edits: dict[str, Edit] = {}
    first_rows: dict[str, int] = {}
    unknown: dict[str, None] = {}
    for row in table.rows:
        edit = event_fields(row.values)
        name = edit.pop("event")
        first_row = first_rows.setdefault(name, row.number)
        if name not in tree.events:
            unknown[name] = None
        elif tree.events[name].kind is EventKind.HOUSE:
            findings.refuse(f"{name} is a house event: set it in the tree", row.number, "event")
        elif "probability" in edit and "rate" in edit:
            findings.refuse(f"{name} has both a probability and a rate: keep one", row.number)
        elif edits.setdefault(name, edit) != edit:
            findings.refuse(f"row {first_row} gives {name} other values", row.number, "event")
    findings.raise_problems()
    if unknown:
        findings.warn(
            f"skipped {counted(len(unknown), 'name')} that the tree has no event for: "
            f"{listed(unknown)}{_hint(next(iter(unknown)), tree)}"
        )
    return edits, [*table.warnings, *findings.warnings]


def _hint(name: str, tree: FaultTree) -> str:
    spelt = {each.lower(): each for each in tree.events}
    close = get_close_matches(name.lower(), spelt, n=1, cutoff=0.8)
    return f"; the nearest to {name} is {spelt[close[0]]}" if close else ""


def event_rows(events: Iterable[Event]) -> list[list[object]]:
    return [
        [
            e.name,
            e.probability,
            written_rate(e.rate, e.rate_clock),
            written_exposure(e),
            e.description,
        ]
        for e in events
    ]
