"""Exports a revision as Open-PSA XML, CSV or XLSX."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

from pydantic import BaseModel, Field

from app.core.formats.openpsa_writer import write_openpsa
from app.core.formats.table_writer import CSV_TYPE, XLSX_TYPE, Rows, write_csv, write_xlsx
from app.core.formats.tree_table_writer import tree_table_rows
from app.kit.errors import InputError
from app.models.trees import Revision
from app.trees.service import model_of

TableFormat = Literal["csv", "xlsx"]
TreeFormat = Literal["openpsa", "csv", "xlsx"]


@dataclass(frozen=True)
class ExportedFile:
    name: str
    content: bytes
    media_type: str
    warnings: list[str] = field(default_factory=list)


class ExportOffer(BaseModel):
    format: TreeFormat
    warnings: list[str] = Field([], description="What the format cannot hold as it is.")
    error: str | None = Field(None, description="Why the tree cannot be written so.")


def table_file(stem: str, headings: Sequence[str], rows: Rows, format: TableFormat) -> ExportedFile:
    if format == "csv":
        return ExportedFile(f"{stem}.csv", write_csv(headings, rows), CSV_TYPE)
    return ExportedFile(f"{stem}.xlsx", write_xlsx(headings, rows, stem), XLSX_TYPE)


def export_revision(revision: Revision, format: TreeFormat) -> ExportedFile:
    stem = f"{revision.tree.code}-r{revision.number}"
    case = (model_of(revision), revision.top, revision.event_model, revision.mission_time)
    if format == "openpsa":
        written = write_openpsa(*case)
        return ExportedFile(f"{stem}.xml", written.content, "application/xml", written.warnings)
    headings, rows, warnings = tree_table_rows(*case)
    file = table_file(stem, headings, rows, format)
    file.warnings.extend(warnings)
    return file


def export_offers(revision: Revision) -> list[ExportOffer]:
    """Return, for each format, what an export would lose or why it is impossible."""
    offers = []
    for format in get_args(TreeFormat):
        try:
            warnings = export_revision(revision, format).warnings
            offers.append(ExportOffer(format=format, warnings=warnings))
        except InputError as error:
            offers.append(ExportOffer(format=format, error=str(error)))
    return offers
