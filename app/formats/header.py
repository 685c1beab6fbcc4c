"""Finding a table's header row, and matching its headings to columns."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from app.formats.findings import Findings, quoted
from app.formats.layout import Cell, Column, Layout
from app.formats.text import name_key
from app.wording import listed

MAX_HEADER_ROW = 100

_NOTED_HEADING = re.compile(r"([^(\[]+)[(\[]([^)\]]*)[)\]]")


@dataclass(frozen=True)
class Heading:
    index: int
    text: str
    column: Column
    note: str


@dataclass(frozen=True)
class Header:
    layout: Layout
    number: int
    cells: Sequence[Cell]
    headings: list[Heading]

    @property
    def names(self) -> frozenset[str]:
        return frozenset(heading.column.name for heading in self.headings)

    @property
    def is_complete(self) -> bool:
        return not self.layout.missing_columns(self.names)

    @property
    def fit(self) -> tuple[bool, int, int]:
        """Larger for a likelier header."""
        return self.is_complete, len(self.names), sum(cell != "" for cell in self.cells)


def match_header(layout: Layout, number: int, cells: Sequence[Cell]) -> Header:
    headings = []
    for index, cell in enumerate(cells):
        if isinstance(cell, str) and cell:
            noted = _NOTED_HEADING.fullmatch(cell)
            name, note = noted.groups() if noted else (cell, "")
            if column := layout.column_called(name):
                headings.append(Heading(index, cell, column, note.strip()))
    return Header(layout, number, cells, headings)


def find_header(rows: Iterable[Sequence[Cell]], layouts: Sequence[Layout]) -> Header:
    """The row near the top that best fits any of the layouts, however poorly."""
    candidates = (
        match_header(layout, number, cells)
        for number, cells in enumerate(islice(rows, MAX_HEADER_ROW), 1)
        for layout in layouts
    )
    return max(candidates, key=lambda header: header.fit, default=Header(layouts[0], 1, [], []))


def choose_headings(header: Header, findings: Findings) -> list[Heading]:
    """One heading for each column. A column's own name wins over an alias."""
    chosen = []
    for column in header.layout.columns:
        headings = [heading for heading in header.headings if heading.column is column]
        own = [h for h in headings if name_key(h.text) == name_key(column.name)]
        if len(own) == 1:
            headings = [h for h in headings if h in own or h.note]
        if len(headings) > 1:
            both = " and ".join(quoted(heading.text) for heading in headings[:2])
            findings.refuse(f"{both} both give this column: keep one", header.number, column.name)
        chosen += headings[:1]
    for group in header.layout.missing_columns(header.names):
        found = listed([quoted(cell) for cell in header.cells if cell != ""])
        findings.refuse(
            f"the {header.layout.name} table needs a column {' or '.join(group)}; found {found}",
            header.number,
            group[0],
        )
    return sorted(chosen, key=lambda heading: heading.index)
