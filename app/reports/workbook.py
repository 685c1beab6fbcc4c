"""A document as xlsx: a sheet for each section, with figures as numbers and no drawings."""

import io
import math
from typing import Any

import xlsxwriter

from app.drawing.svg import LINE, MUTED, RED, RISK_FILLS
from app.formats.table_writer import write_cell
from app.reports.document import (
    Block,
    Cell,
    Document,
    Figure,
    Heading,
    Notice,
    Paragraph,
    Table,
    cell,
)

_COLUMNS = 10
_COLUMN_WIDTH = 19
_LINE_POINTS = 15


def write_workbook(document: Document) -> bytes:
    content = io.BytesIO()
    front = [document.verdict, *document.front]
    sections = [(each.title, each.blocks) for each in document.sections if not each.sheets]
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": document.title, "subject": document.subject})
        styles: dict[str, Any] = {}
        for title, blocks in [("Verdict", front), *sections]:
            sheet = _Sheet(book, title, styles)
            sheet.line(title, bold=True, font_size=14)
            sheet.line(f"{document.title}. {document.subject}. {document.made}.", font_color=MUTED)
            for block in blocks:
                sheet.add(block)
    return content.getvalue()


class _Sheet:
    def __init__(self, book: Any, title: str, styles: dict[str, Any]) -> None:
        self._book, self._styles, self._row = book, styles, 0
        self._sheet = book.add_worksheet(title[:31])
        self._sheet.set_column(0, _COLUMNS + 2, _COLUMN_WIDTH)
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
        """Across the sheet. A merged cell does not grow with its text, so its height is set."""
        text, look = cell(text).text, self._style(**style)
        self._sheet.merge_range(self._row, 0, self._row, _COLUMNS - 1, "", look)
        write_cell(self._sheet, self._row, 0, text, look)
        lines = math.ceil(len(text) / (_COLUMNS * _COLUMN_WIDTH))
        self._sheet.set_row(self._row, _LINE_POINTS * lines + 5)
        self._row += 1

    def _cells(self, cells: list[Cell], **shared: object) -> None:
        for column, each in enumerate(cells):
            style = shared | {"bottom": 1, "bottom_color": LINE, "align": "left"}
            if each.risk:
                style["bg_color"] = RISK_FILLS[each.risk]
            if each.alarm or each.mark:
                style["font_color"] = RED
            mark = f" ({each.mark})" if each.mark else ""
            value = each.text + mark if each.value is None else each.value
            if each.value is not None:
                style["num_format"] = each.pattern + (f'"{mark}"' if mark else "")
            write_cell(self._sheet, self._row, column, value, self._style(**style))
        self._row += 1

    def _style(self, **style: object) -> Any:
        key = repr(style)
        if key not in self._styles:
            self._styles[key] = self._book.add_format({"text_wrap": True, "valign": "top"} | style)
        return self._styles[key]
