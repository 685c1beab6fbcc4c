"""The options with which a user settles what a file leaves ambiguous."""

from dataclasses import dataclass
from typing import Literal

from app.core.editions import Edition


@dataclass(frozen=True)
class ReadOptions:
    decimal_mark: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: str | None = None  # of a text file with no byte order mark
    sheet: str | None = None  # of a workbook
    # Only the check of an evidence bundle reads files by the rules of an earlier one.
    edition: Edition = Edition.CURRENT


DEFAULT_OPTIONS = ReadOptions()
