"""A grid of cells, from a text file or a workbook, with its header found."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.formats.header import Header
from app.formats.layout import Cell


@dataclass(frozen=True)
class Sheet:
    rows: Sequence[Sequence[Cell]]  # from row 1, blank rows included; text is trimmed
    header: Header
    separator: str | None = None  # None in a workbook
