"""Finds what calamine loses in a workbook: error cells, uncalculated formulas and wrapped times."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring, iterparse

from app.core.formats.layout import BrokenCell
from app.core.formats.sheet import MAX_CELLS, MAX_ROWS

MAX_UNZIPPED_BYTES = 500 * 2**20

# From here up to 1, a fraction of a day may be rounded to midnight.
_ALMOST_A_DAY = 0.99999

Place = tuple[int, int]  # row and column, from 0

_NO_RESULT = BrokenCell(
    "holds a formula with no saved result: recalculate it in a spreadsheet program, and save"
)
_XLSX_UNUSUAL_CELL = re.compile(rb'[<:]c[\s>/](?!r="[A-Z]{1,3}\d+")')
_XLSX_COLUMN = re.compile(rb'c\sr="([A-Z]{1,3})\d')
_XLSX_ROW = re.compile(rb'c\sr="[A-Z]{1,3}(\d+)"')
_XLSX_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >/]""")
_XLSX_WRAPPED_TIME = re.compile(rb"v>\s*(?:-|0?\.99999|9\.9999)")
_XLSX_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_ODS_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


class UnreadableWorkbookError(Exception):
    """The workbook is too large or of an unknown kind. The message says which."""


@dataclass
class SheetMarks:
    """Corrections to apply to the cells that calamine gives for one sheet."""

    broken: dict[Place, BrokenCell] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)  # of ods; first and last cell
    # Of ods: cells that state no type, as scripts write them. Their rows, columns and text.
    untyped: list[tuple[range, range, str]] = field(default_factory=list)
    # Numbers that calamine takes modulo 24 hours if their cell is formatted as a date or time.
    wrapped_times: dict[Place, float] = field(default_factory=dict)
    cells: int = 0  # rows × columns


def read_marks(content: bytes) -> dict[str, SheetMarks]:
    """Return each sheet's corrections by its name, and refuse a workbook that is too large."""
    marks = _marks_by_format(content)
    if (cells := sum(sheet.cells for sheet in marks.values())) > MAX_CELLS:
        raise UnreadableWorkbookError(
            f"its sheets span {cells:,} cells together, over {MAX_CELLS:,}: "
            "delete the unused rows, columns and sheets"
        )
    return marks


def _marks_by_format(content: bytes) -> dict[str, SheetMarks]:
    if not content.startswith(b"PK"):
        return _xls_marks(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED_BYTES:
            raise UnreadableWorkbookError(f"it unzips to over {MAX_UNZIPPED_BYTES // 2**20} MB")
        if "xl/workbook.xml" in archive.namelist():
            return _xlsx_marks(archive)
        if "content.xml" in archive.namelist():
            return _ods_marks(archive.read("content.xml"))
    raise UnreadableWorkbookError("it is a zip archive, but not xlsx or ods")


def _error_cell(error: str) -> BrokenCell:
    return BrokenCell(f"holds the spreadsheet error {error}".strip())


def _wraps_as_time(days: float) -> bool:
    return days < 0 or _ALMOST_A_DAY <= days < 1


def _checked_size(sheet_name: str, rows: int, columns: int) -> int:
    # calamine allocates the whole rectangle, and aborts the process if it cannot.
    if rows * columns > MAX_CELLS:
        raise UnreadableWorkbookError(
            f"sheet {sheet_name!r} spans {rows:,} rows and {columns:,} columns, over "
            f"{MAX_CELLS:,} cells: delete the unused rows and columns"
        )
    if rows > MAX_ROWS:
        raise UnreadableWorkbookError(
            f"sheet {sheet_name!r} has {rows:,} rows, over the limit of {MAX_ROWS:,}: "
            "delete the unused rows, or split it into parts"
        )
    return rows * columns


def _xls_marks(content: bytes) -> dict[str, SheetMarks]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    return {
        sheet.name: SheetMarks(
            {
                (row, column): _error_cell(xlrd.error_text_from_code.get(int(cell.value), ""))
                for row in range(sheet.nrows)
                if xlrd.XL_CELL_ERROR in sheet.row_types(row)
                for column, cell in enumerate(sheet.row(row))
                if cell.ctype == xlrd.XL_CELL_ERROR
            },
            wrapped_times={
                (row, column): value
                for row in range(sheet.nrows)
                for column, value in enumerate(sheet.row_values(row))
                if isinstance(value, float) and _wraps_as_time(value)
            },
            cells=sheet.nrows * sheet.ncols,
        )
        for sheet in book.sheets()
    }


def _xlsx_marks(archive: zipfile.ZipFile) -> dict[str, SheetMarks]:
    workbook = archive.read("xl/workbook.xml")
    never_calculated = bool(_XLSX_RECALCULATE.search(workbook))
    relations = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.attrib["Id"]: relation.attrib["Target"] for relation in relations}
    marks = {}
    for sheet in fromstring(workbook).iterfind(".//{*}sheet"):
        name = sheet.attrib["name"]
        target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        marks[name] = SheetMarks(cells=_checked_size(name, *_xlsx_extent(xml)))
        if _XLSX_ERROR_OR_FORMULA.search(xml):
            marks[name].broken.update(_xlsx_broken_cells(xml, never_calculated))
        if _XLSX_WRAPPED_TIME.search(xml):
            marks[name].wrapped_times.update(_xlsx_wrapped_times(xml))
    return marks


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    """Return the sheet's numbers of rows and columns.

    Parsing is slow, so it is skipped if every cell starts with its address.
    """
    if not _XLSX_UNUSUAL_CELL.search(xml):
        height = max((int(found[1]) for found in _XLSX_ROW.finditer(xml)), default=0)
        columns = (_column_index(letters.decode()) for letters in set(_XLSX_COLUMN.findall(xml)))
        return height, max(columns, default=0) + 1
    height = width = 0
    for (row, column), _ in _xlsx_cells(xml):
        height, width = max(height, row + 1), max(width, column + 1)
    return height, width


def _xlsx_cells(xml: bytes) -> Iterator[tuple[Place, Element]]:
    """Yield each cell with its place. A row or cell with no address follows the one before."""
    row_number = 0
    for _, row in iterparse(io.BytesIO(xml)):
        if row.tag.rpartition("}")[2] != "row":
            continue
        row_number = int(row.get("r", row_number + 1))
        column = -1
        for cell in row:
            address = cell.get("r", "").upper()
            letters = address.rstrip("0123456789")
            column = _column_index(letters) if letters else column + 1
            yield (int(address.removeprefix(letters) or row_number) - 1, column), cell
        row.clear()


def _xlsx_broken_cells(xml: bytes, never_calculated: bool) -> Iterator[tuple[Place, BrokenCell]]:
    for place, cell in _xlsx_cells(xml):
        namespace = cell.tag.removesuffix("c")
        value = cell.findtext(f"{namespace}v")
        if cell.get("t") == "e":
            yield place, _error_cell(value or "")
        elif cell.find(f"{namespace}f") is not None:
            # Libraries that cannot calculate save no result, or a 0 in its place.
            is_empty_text = value == "" and cell.get("t") == "str" and not never_calculated
            if (not value and not is_empty_text) or (value == "0" and never_calculated):
                yield place, _NO_RESULT


def _xlsx_wrapped_times(xml: bytes) -> Iterator[tuple[Place, float]]:
    for place, cell in _xlsx_cells(xml):
        if cell.get("t", "n") == "n":
            # With no type stated, calamine takes what is no number for text.
            with suppress(ValueError):
                number = float(cell.findtext(f"{cell.tag.removesuffix('c')}v", ""))
                if _wraps_as_time(number):
                    yield place, number


def _column_index(letters: str) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def _ods_marks(xml: bytes) -> dict[str, SheetMarks]:
    marks = {}
    sheet, row, height, width = SheetMarks(), 0, 0, 0
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag == f"{_ODS_TABLE}table-row":
            repeats = _ods_count(element, "rows-repeated")
            if row_width := _mark_ods_row(element, row, sheet):
                height, width = row + repeats, max(width, row_width)
            row += repeats
            element.clear()
        elif element.tag == f"{_ODS_TABLE}table":
            name = element.get(f"{_ODS_TABLE}name", "")
            sheet.cells = _checked_size(name, height, width)
            marks[name] = sheet
            sheet, row, height, width = SheetMarks(), 0, 0, 0
    return marks


def _mark_ods_row(element: Element, row: int, marks: SheetMarks) -> int:
    """Add the row's corrections to `marks`, and return its width to the last filled cell."""
    column = width = 0
    for cell in element:
        is_formula = f"{_ODS_TABLE}formula" in cell.attrib
        if is_formula:
            shown = "".join(cell.itertext()).strip()
            if shown.startswith(("#", "Err:")) and not shown.startswith("##"):
                marks.broken[row, column] = _error_cell(shown)
            elif _ODS_VALUE_TYPE not in cell.attrib and len(cell) == 0:
                marks.broken[row, column] = _NO_RESULT
        if (span := _ods_count(cell, "rows-spanned")) > 1:
            marks.merged.append(((row, column), (row + span - 1, column)))
        first, column = column, column + _ods_count(cell, "columns-repeated")
        if is_formula or _ODS_VALUE_TYPE in cell.attrib:
            width = column
        elif text := "\n".join("".join(p.itertext()) for p in cell.iterfind(_ODS_PARAGRAPH)):
            rows = range(row, row + _ods_count(element, "rows-repeated"))
            marks.untyped.append((rows, range(first, column), text))
            width = column
    return width


def _ods_count(element: Element, what: str) -> int:
    return int(element.get(f"{_ODS_TABLE}number-{what}", 1))
