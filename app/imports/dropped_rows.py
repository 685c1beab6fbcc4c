"""Records that an import would leave out: on another sheet, or above the header."""

from collections.abc import Mapping, Sequence
from datetime import date

from app.core.formats.cells import as_text
from app.core.formats.dates import looks_like_date
from app.core.formats.findings import Findings, quoted, rows_named
from app.core.formats.fleet_tables import FLEET_TABLES
from app.core.formats.header import Header, find_header, match_header
from app.core.formats.layout import Cell, Layout
from app.core.formats.sheet import Sheet
from app.core.formats.text import name_key
from app.core.wording import listed

# The headings of one may pass for those of the other.
_LOGS = frozenset({"removals", "failures"})
# With so many of its headings, a sheet is of a table even if it lacks a required one.
_TELLING_HEADINGS = 3


def refuse_dropped_rows(sheet: Sheet, findings: Findings) -> None:
    """Refuse the file if it holds more records of its table than would be read."""
    if names := _sheets_with_records(sheet.others, sheet.header.layout):
        findings.refuse(
            f"more {sheet.header.layout.name} records would be left out, on sheet "
            f"{listed(map(quoted, names))}: import one sheet at a time with the sheet option"
        )
    above = enumerate(sheet.rows[: sheet.header.number - 1], 1)
    if numbers := [number for number, cells in above if _is_of_table(cells, sheet.header)]:
        findings.refuse(
            f"this is read as the header, so the records or headings in {rows_named(numbers)} "
            "would be left out: put one header above all the records",
            sheet.header.number,
        )


def _sheets_with_records(
    grids: Mapping[str, Sequence[Sequence[Cell]]], layout: Layout
) -> list[str]:
    alike = _LOGS if layout.name in _LOGS else {layout.name}
    others = [each for name, each in FLEET_TABLES.items() if name not in alike]
    found = []
    for name, rows in grids.items():
        if name_key(name) in FLEET_TABLES.keys() - {layout.name}:
            continue
        header = find_header(rows, [layout, *(FLEET_TABLES[each] for each in sorted(alike))])
        known = len(header.names)
        rivals = (match_header(each, header.number, header.cells) for each in others)
        if (
            known >= (2 if header.is_complete else _TELLING_HEADINGS)
            and not any(rival.is_complete and len(rival.names) > known for rival in rivals)
            and any(cell != "" for cells in rows[header.number :] for cell in cells)
        ):
            found.append(name)
    return found


def _is_of_table(cells: Sequence[Cell], header: Header) -> bool:
    """Return whether a row is another header of the table, or a dated record."""
    other = match_header(header.layout, 0, cells)
    if other.is_complete and len(other.names) > 1:
        return True
    filled = {
        heading.column.name: cells[heading.index]
        for heading in header.headings
        if heading.index < len(cells) and cells[heading.index] != ""
    }
    if "date" not in filled or header.layout.missing_columns(filled):
        return False
    return isinstance(filled["date"], date) or looks_like_date(as_text(filled["date"]))
