from enum import StrEnum
from typing import Literal

from pydantic import Field

from app.fields import Input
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

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(decimal_mark=self.decimal_mark, date_order=self.date_order)


class ImportOptions(ReadingChoices):
    dry_run: bool = Field(False, description="Check and count, but save nothing.")
