"""Spreadsheets: xlsx, xls and ods."""

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING

from app.errors import InputError
from app.formats.findings import Findings
from app.formats.header import find_header
from app.formats.layout import Cell, Layout
from app.formats.sheet import Sheet
from app.formats.source import SourceFile
from app.formats.text import tidy

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

ZIP_SIGNATURE = b"PK\x03\x04"
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"


def is_workbook(source: SourceFile) -> bool:
    return source.content.startswith((ZIP_SIGNATURE, XLS_SIGNATURE))


def read_workbook(source: SourceFile, layouts: Sequence[Layout], findings: Findings) -> Sheet:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        grids = {name: _grid(book.get_sheet_by_name(name)) for name in book.sheet_names}
    except CalamineError as error:
        raise InputError(f"{source.name} cannot be read as a spreadsheet: {error}") from None
    sheets = {name: Sheet(rows, find_header(rows, layouts)) for name, rows in grids.items()}
    return max(sheets.values(), key=lambda sheet: sheet.header.fit)


def _grid(sheet: "CalamineSheet") -> list[list[Cell]]:
    return [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]


def _cell(value: Cell) -> Cell:
    if isinstance(value, str):
        return tidy(value).strip()
    return float(value) if type(value) is int else value
