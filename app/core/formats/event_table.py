"""Reads and writes the event table, which gives figures and descriptions to a tree's events."""

from collections.abc import Iterable
from difflib import get_close_matches

from app.core.caveats import Caveat
from app.core.faulttree.event_edits import Edit, Edits
from app.core.faulttree.model import Event, EventKind, FaultTree
from app.core.faulttree.reading_caveats import MISSPELT_EVENTS, SKIPPED
from app.core.formats.cells import code
from app.core.formats.clocks import event_fields, written_exposure, written_rate
from app.core.formats.diagnostics import READING, Diagnostics
from app.core.formats.layout import Column, Layout
from app.core.formats.options import DEFAULT_OPTIONS, ReadOptions
from app.core.formats.source import SourceFile
from app.core.formats.table import read_table
from app.core.formats.tree_table import EVENT_COLUMNS
from app.core.wording import counted, listed

EVENT_TABLE = Layout(
    "event",
    (Column("event", code, ("basic event", "evento", "id"), required=True), *EVENT_COLUMNS),
    subject="event",
)
EVENT_HEADINGS = [column.name for column in EVENT_TABLE.columns]
# Only this many unknown names get a spelling search, which compares each with every event.
_NAMES_COMPARED = 20


def read_event_table(
    source: SourceFile, tree: FaultTree, options: ReadOptions = DEFAULT_OPTIONS
) -> tuple[Edits, list[Caveat]]:
    """Return what the table gives for the tree's events, and caveats.

    A blank cell gives nothing.
    """
    table = read_table(source, EVENT_TABLE, options)
    diagnostics = Diagnostics(source.name)
    if table.columns == {"event"}:
        diagnostics.refuse(f"it needs one of the columns {listed(EVENT_HEADINGS[1:])}")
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
            diagnostics.refuse(f"{name} is a house event: set it in the tree", row.number, "event")
        elif "probability" in edit and "rate" in edit:
            diagnostics.refuse(f"{name} has both a probability and a rate: keep one", row.number)
        elif edits.setdefault(name, edit) != edit:
            diagnostics.refuse(f"row {first_row} gives {name} other values", row.number, "event")
    diagnostics.raise_problems()
    if unknown:
        hint = _hint(unknown, tree)
        diagnostics.warn(
            f"skipped {counted(len(unknown), 'name')} that the tree has no event for: "
            f"{listed(unknown)}{hint}",
            kind=MISSPELT_EVENTS if hint else SKIPPED,
            subjects=unknown,
        )
    return edits, [*map(READING, table.warnings), *diagnostics.caveats]


def _hint(unknown: Iterable[str], tree: FaultTree) -> str:
    """Return a spelling hint for the first unknown name that is close to an event's, or ""."""
    spelt = {each.lower(): each for each in tree.events}
    for place, name in enumerate(unknown):
        close = [name.lower()] if name.lower() in spelt else []
        if not close and place < _NAMES_COMPARED:
            close = get_close_matches(name.lower(), spelt, n=1, cutoff=0.8)
        if close:
            return f"; the nearest to {name} is {spelt[close[0]]}"
    return ""


def event_rows(events: Iterable[Event]) -> list[list[object]]:
    """Return rows that change nothing when they are read back."""
    return [
        [
            event.name,
            event.probability,
            written_rate(event.rate, event.rate_clock),
            None if _has_implied_exposure(event) else written_exposure(event),
            event.description,
        ]
        for event in events
    ]


def _has_implied_exposure(event: Event) -> bool:
    """Return whether its exposure only stands for the mission time, which a cell cannot say."""
    return event.one_flight and event.exposure is not None
