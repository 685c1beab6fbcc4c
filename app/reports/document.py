"""A report's content, independent of file format. The PDF and workbook writers lay it out."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from itertools import islice

from app.core import wording
from app.core.drawing.svg import Drawing
from app.core.risk.profiles import Risk

MAX_ROWS = 500
LONGEST_TEXT = 4000


@dataclass(frozen=True)
class Cell:
    text: str
    # What a spreadsheet holds in place of the text, and its number format.
    value: float | date | None = None
    pattern: str = "General"
    # A caveat that must stay beside the figure, such as "stale".
    mark: str = ""
    risk: Risk | None = None
    alarm: bool = False

    def marked(self, mark: str) -> "Cell":
        return replace(self, mark=mark)


Value = Cell | str | int | date | None


def cell(value: Value) -> Cell:
    """Return a plain value as a cell. A missing one becomes a dash."""
    match value:
        case Cell():
            return value
        case None | "":
            return Cell("–")
        case bool():
            return Cell("yes" if value else "no")
        case int():
            return Cell(f"{value:,}", value, "#,##0") if value < 10**15 else Cell(f"{value:,}")
        case datetime():
            return cell(value.astimezone(UTC).date())
        case date():
            return Cell(value.isoformat(), value, "yyyy-mm-dd")
    return Cell(value if len(value) <= LONGEST_TEXT else f"{value[:LONGEST_TEXT]}… (cut short)")


def _figure(text: str, value: float | None, pattern: str) -> Cell:
    return Cell(text, value if value is not None and math.isfinite(value) else None, pattern)


def scientific(value: float | None, *, at_most: bool = False) -> Cell:
    if at_most:
        return _figure(f"≤ {wording.scientific(value)}", value, '"≤ "0.00E+0')
    return _figure(wording.scientific(value), value, "0.00E+0")


def number(value: float | None) -> Cell:
    text = wording.number(value)
    decimals = len(text.partition(".")[2])
    pattern = "0.00E+0" if "e" in text else f"#,##0.{'0' * decimals}".rstrip(".")
    return _figure(text, value, pattern)


def percent(fraction: float | None) -> Cell:
    return _figure(wording.percent(fraction), fraction, "0.0 %")


def hours(value: float | None) -> Cell:
    return _figure(wording.hours(value), value, 'General" h"')


def identifier(value: int | None) -> Cell:
    return _figure("–" if value is None else str(value), value, "0")


def alarm(text: str) -> Cell:
    """Return a cell that is printed in red."""
    return Cell(text, alarm=True)


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Notice:
    tone: str
    headline: str
    text: str


@dataclass(frozen=True)
class Table:
    """A table. With no headings, each row is a label and a value."""

    headings: Sequence[str]
    rows: list[list[Cell]]
    note: str = ""
    matrix: bool = False


@dataclass(frozen=True)
class Figure:
    """One or more drawings, side by side, with a caption."""

    drawings: Sequence[Drawing]
    caption: str = ""


Block = Heading | Paragraph | Notice | Table | Figure


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]
    # Each figure fills a landscape page.
    sheets: bool = False


@dataclass(frozen=True)
class Document:
    title: str
    subject: str
    file_stem: str
    made_at: datetime
    verdict: Notice
    # What follows the verdict on the first page.
    front: list[Block]
    sections: list[Section]

    @property
    def made(self) -> str:
        return wording.moment(self.made_at)


def table(
    headings: Sequence[str],
    rows: Iterable[Sequence[Value]],
    *,
    note: str = "",
    empty: str = "None.",
    total: int | None = None,
    whole: bool = False,
) -> Block:
    """Return a table of the first rows, which come most important first, or all if `whole`.

    `total` counts the rows, if `rows` is already cut short.
    """
    rest = iter(rows)
    shown = [[cell(value) for value in row] for row in islice(rest, None if whole else MAX_ROWS)]
    if not shown:
        return Paragraph(empty)
    total = total or len(shown) + sum(1 for _ in rest)
    if total > len(shown):
        note = f"The first {len(shown):,} of {total:,} rows; the rest are left out. {note}"
    return Table(headings, shown, note.strip())


def facts(*pairs: tuple[str, Value], note: str = "") -> Table:
    """Return a table of labels and values."""
    return Table((), [[Cell(label), cell(value)] for label, value in pairs], note)
