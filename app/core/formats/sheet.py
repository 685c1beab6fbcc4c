"""A grid of cells, from a text file or a workbook, with its header found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from app.core.formats.header import Header
from app.core.formats.layout import Cell
from app.core.formats.source import SourceFile
from app.kit.errors import InputError

MAX_ROWS = 500_000
MAX_CELLS = 20_000_000
MAX_TEXT_BYTES = 100 * 2**20


@dataclass(frozen=True)
class Sheet:
    rows: Sequence[Sequence[Cell]]  # from row 1, blank rows included; text is trimmed
    header: Header
    separator: str | None = None  # None in a workbook
    # The workbook's other sheets, hidden ones too, unless the user chose this one.
    others: Mapping[str, Sequence[Sequence[Cell]]] = field(default_factory=dict)


def is_workbook(source: SourceFile) -> bool:
    """Return whether the file starts as a zip (xlsx, ods) or as the container of an xls."""
    return source.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def check_row_count(file_name: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"{file_name} has {rows:,} rows, over the limit of {MAX_ROWS:,}: split it into parts"
        )
