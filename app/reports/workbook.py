"""Writes a document as xlsx: a sheet for each section, with real numbers and no drawings."""

import io
import textwrap
from collections.abc import Sequence
from datetime import date
from itertools import zip_longest
from typing import Any

import xlsxwriter

from app.core.drawing.svg import LINE, MUTED, RED, RISK_FILLS
from app.core.formats.table_writer import write_cell
from app.reports.document import (
    Block,
    Cell,
    Document,
    Figure,
    Heading,
    Notice,
    Paragraph,
    Table,
)

_COLUMNS = 10
# In characters.
_NARROWEST, _WIDEST, _MARGIN = 19, 60, 3
_LINE_POINTS = 15
# A row is at most 409 points high, and hides whatever does not fit.
_LINES_IN_A_ROW = 20


def write_workbook(document: Document) -> bytes:
    content = io.BytesIO()
    front = [document.verdict, *document.front]
    sections = [(each.title, each.blocks) for each in document.sections if not each.sheets]
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": document.title, "subject": document.subject})
        styles: dict[str, Any] = {}
        for title, blocks in [("Verdict", front), *sections]:
            sheet = _Sheet(book, title, styles, _column_widths(blocks))
            sheet.line(title, bold=True, font_size=14)
            sheet.line(f"{document.title}. {document.subject}. {document.made}.", font_color=MUTED)
            for block in blocks:
                sheet.add(block)
    return content.getvalue()


def _shown(each: Cell) -> str:
    return f"{each.text} ({each.mark})" if each.mark else each.text


def _column_widths(blocks: Sequence[Block]) -> list[int]:
    """Return widths at which no figure shows as ####, and long texts wrap in few lines."""

    def width(each: Cell | None) -> int:
        if each is None:
            return _NARROWEST
        longest = max(map(len, _shown(each).split("\n"))) + _MARGIN
        return longest if each.value is not None else min(longest // 2, _WIDEST)

    rows = (row for block in blocks if isinstance(block, Table) for row in block.rows)
    return [max(map(width, column)) for column in zip_longest([None] * _COLUMNS, *rows)]


def _lines(text: str, width: int) -> list[str]:
    """Return the text as it wraps. Joined with nothing between them, the lines give it back."""
    wrapper = textwrap.TextWrapper(
        width - _MARGIN, expand_tabs=False, replace_whitespace=False, drop_whitespace=False
    )
    return [line for part in text.splitlines(keepends=True) for line in wrapper.wrap(part)]


def _parts(text: str, width: int) -> list[str]:
    """Return the text in parts that each fit in one row."""
    lines = _lines(text, width)
    starts = range(0, len(lines), _LINES_IN_A_ROW)
    return ["".join(lines[start : start + _LINES_IN_A_ROW]) for start in starts] or [text]


class _Sheet:
    def __init__(self, book: Any, title: str, styles: dict[str, Any], widths: list[int]) -> None:
        self._book, self._styles, self._widths, self._row = book, styles, widths, 0
        self._sheet = book.add_worksheet(title[:31])
        for column, width in enumerate(widths):
            self._sheet.set_column(column, column, width)
        self._sheet.hide_gridlines(2)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)

    def add(self, block: Block) -> None:
        if isinstance(block, Figure):
            return
        self._row += 1
        match block:
            case Heading():
                self.line(block.text, bold=True, font_size=12)
            case Paragraph():
                self.line(block.text)
            case Notice():
                colour = {"font_color": RED} if block.tone in ("danger", "warning") else {}
                self.line(block.headline, bold=True, **colour)
                self.line(block.text)
            case Table():
                if block.headings:
                    self._cells([Cell(text) for text in block.headings], bold=True, bg_color=LINE)
                for row in block.rows:
                    self._cells(row)
                if block.note:
                    self.line(block.note, font_color=MUTED)

    def line(self, text: str, **style: object) -> None:
        """Write text across the sheet. A merged cell does not grow, so its height is set here."""
        cell_format, width = self._style(**style), sum(self._widths[:_COLUMNS])
        for part in _parts(text, width):
            self._sheet.merge_range(self._row, 0, self._row, _COLUMNS - 1, "", cell_format)
            write_cell(self._sheet, self._row, 0, part, cell_format)
            self._sheet.set_row(self._row, _LINE_POINTS * len(_lines(part, width)) + 5)
            self._row += 1

    def _cells(self, cells: list[Cell], **shared: object) -> None:
        """Write one row of a table. A text too long for a row goes on in the rows below."""
        height = 1
        for column, each in enumerate(cells):
            style = shared | {"bottom": 1, "bottom_color": LINE, "align": "left"}
            if each.risk:
                style["bg_color"] = RISK_FILLS[each.risk]
            if each.alarm or each.mark:
                style["font_color"] = RED
            values: Sequence[str | float | date]
            if each.value is None:
                values = _parts(_shown(each), self._widths[column])
            else:
                values = [each.value]
                style["num_format"] = each.pattern + (f'" ({each.mark})"' if each.mark else "")
            for row, value in enumerate(values, self._row):
                write_cell(self._sheet, row, column, value, self._style(**style))
            height = max(height, len(values))
        self._row += height

    def _style(self, **style: object) -> Any:
        key = repr(style)
        if key not in self._styles:
            self._styles[key] = self._book.add_format({"text_wrap": True, "valign": "top"} | style)
        return self._styles[key]
