from enum import StrEnum
from typing import Literal

from pydantic import Field

from app.fields import Input, Name
from app.formats.options import ReadOptions


class TableName(StrEnum):
    """In the order in which a new fleet needs them."""

    AIRCRAFT = "aircraft"
    COMPONENTS = "components"
    LINKS = "links"
    UTILIZATION = "utilization"
    REMOVALS = "removals"
    FAILURES = "failures"


class ReadingChoices(Input):
    """Settle what a table leaves ambiguous."""

    decimal_mark: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: Name | None = Field(None, description="Of a text file, as in `cp1250`.")
    sheet: Name | None = Field(None, description="The name of the workbook's sheet to read.")

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(self.decimal_mark, self.date_order, self.encoding, self.sheet)


class ImportOptions(ReadingChoices):
    dry_run: bool = Field(False, description="Check and count, but save nothing.")
