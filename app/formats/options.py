"""What a user says about a file that the file cannot say for itself."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class ReadOptions:
    decimal_mark: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None  # of a text file with no byte order mark
    sheet: str | None = None  # of a workbook


DEFAULT_OPTIONS = ReadOptions()
