"""Reads a life data table, in which each row is one or more units that failed or still work."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.core.caveats import Caveat, CaveatKind
from app.core.formats.cells import code, keyword
from app.core.formats.diagnostics import Diagnostics, rows_named
from app.core.formats.layout import Column, Layout
from app.core.formats.numbers import hours, whole_number
from app.core.formats.options import DEFAULT_OPTIONS, ReadOptions
from app.core.formats.source import SourceFile
from app.core.formats.table import Row, open_sheet, read_rows
from app.core.lifedata.fits.lives import Lives
from app.kit.errors import InputError

Split = Literal["part_number", "base"]

BLANK_COUNT = CaveatKind("blank_count", "A row with no count is one unit")

NOT_GIVEN = "(not given)"
# An age that is not 0 lies between these, or is a typing error.
_MIN_HOURS, _MAX_HOURS = 1e-9, 1e12

# 0 and 1 are not among them: to some programs 1 is a failure, and to others a suspension.
_STATE = keyword(
    {
        "F": ("failed", "failure", "fail", "falha"),
        "S": ("suspended", "suspension", "c", "censored", "right censored", "suspensão"),
    }
)

LIFE_DATA = Layout(
    "life data",
    (
        Column("state", _STATE, ("event", "status", "state f or s", "estado"), required=True),
        Column("hours", hours, ("age", "time", "time to f or s", "horas"), required=True),
        Column(
            "count", whole_number, ("quantity", "qty", "number in state", "frequency", "quantidade")
        ),
        Column(
            "entry_hours", hours, ("entry", "entry age", "start", "truncation", "left truncation")
        ),
        Column("part_number", code, ("pn", "part no", "mpn")),
        Column("base", code, ("operator base", "home base")),
    ),
)


@dataclass(frozen=True)
class LifeTable:
    name: str
    rows: list[Row]
    columns: frozenset[str]
    caveats: list[Caveat]

    @property
    def warnings(self) -> list[str]:
        return [each.message for each in self.caveats]

    @property
    def lives(self) -> Lives:
        return _lives(self.rows)

    def split(self, column: Split) -> dict[str, Lives]:
        """Return the lives for each value of the column, sorted and ignoring letter case.

        Blanks come under `NOT_GIVEN`.
        """
        if column not in self.columns:
            raise InputError(f"{self.name} has no column {column} to split by")
        groups: dict[str, list[Row]] = {}
        spellings: dict[str, str] = {}
        for row in self.rows:
            value = row.values.get(column, NOT_GIVEN)
            # Hyphens stay: 12-3 and 1-23 are different parts.
            key = unicodedata.normalize("NFKC", value).casefold().rstrip(".")
            groups.setdefault(key, []).append(row)
            spellings[key] = min(value, spellings.get(key, value))
        return {spellings[key]: _lives(groups[key]) for key in sorted(groups)}


def read_life_table(source: SourceFile, options: ReadOptions = DEFAULT_OPTIONS) -> LifeTable:
    """Read the table, or raise one `InputError` with all the file's problems."""
    diagnostics = Diagnostics(source.name)
    sheet = open_sheet(source, [LIFE_DATA], diagnostics, options)
    if not sheet.header.headings:
        raise InputError(f"{source.name} has no header row of the life data table: state, hours")
    rows = read_rows(sheet, options, diagnostics)
    for row in rows:
        _check_ages(row, diagnostics)
    diagnostics.raise_problems()
    if not rows:
        raise InputError(f"{source.name} has no rows below the header")
    blank = [row.number for row in rows if "count" not in row.values]
    if blank and "count" in sheet.header.names:
        diagnostics.warn(f"a blank count was read as 1 in {rows_named(blank)}", kind=BLANK_COUNT)
    return LifeTable(source.name, rows, sheet.header.names, diagnostics.caveats)


def _check_ages(row: Row, diagnostics: Diagnostics) -> None:
    age, entry = row.values["hours"], row.values.get("entry_hours", 0.0)
    if age and not _MIN_HOURS <= age <= _MAX_HOURS:
        diagnostics.refuse(f"{age:.12g} h is not a plausible age", row.number, "hours")
    elif entry > age:
        message = f"the entry at {entry:.12g} h is after the unit's age of {age:.12g} h"
        diagnostics.refuse(message, row.number, "entry_hours")


def _lives(rows: Sequence[Row]) -> Lives:
    return Lives(
        ages=np.array([row.values["hours"] for row in rows], dtype=float),
        failed=np.array([row.values["state"] == "F" for row in rows], dtype=bool),
        entries=np.array([row.values.get("entry_hours", 0) for row in rows], dtype=float),
        counts=np.array([row.values.get("count", 1) for row in rows], dtype=float),
    )
