"""One pass over a file. A preview and a real import differ only in what becomes of the writes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from pydantic import BaseModel, ValidationError
from sqlalchemy.orm import Session

from app.errors import InputError, Problem
from app.fields import problems_of
from app.fleets.components.service import all_components
from app.fleets.imports.mappings import candidate_layouts, remember
from app.fleets.imports.parts import PartScreen
from app.fleets.imports.schemas import (
    ImportChoices,
    ImportOutcome,
    Preview,
    PreviewCell,
    PreviewColumn,
    PreviewRow,
    TableName,
)
from app.fleets.imports.tables import IMPORTERS
from app.fleets.models import Fleet
from app.fleets.saving import Trail
from app.formats.cells import as_text
from app.formats.findings import Findings, quoted
from app.formats.header import Header, choose_headings, likeliest_headers, titles_of
from app.formats.layout import BrokenCell, Cell, Layout
from app.formats.sheet import Sheet
from app.formats.source import SourceFile
from app.formats.table import Row, open_sheet, read_rows
from app.formats.text import name_key
from app.monitoring.changes import FleetChange
from app.wording import listed

Progress = Callable[[float], None]

_REMEMBERED = "used the mapping that is remembered for these headings"
_FIRST_ROWS = 8
_KEPT_ROWS = 2000
_MOST_COLUMNS = 200
_LONGEST_CELL = 80
_ROWS_PER_REPORT = 5000
# Rough shares of the time: reading the file, then checking rows. Writing takes the rest.
_READ, _CHECKED = 0.2, 0.5


class Trial:
    """`read`, then `save`. Either raises an InputError, after which `preview` shows the cause."""

    def __init__(self, source: SourceFile, choices: ImportChoices, report: Progress) -> None:
        self.table = choices.table
        self._source = source
        self._choices = choices
        self._report = report
        self._findings = Findings(source.name)
        self._header: Header | None = None
        self._top: Sequence[Sequence[Cell]] = []
        self._layouts: list[Layout] = []
        self._screen: PartScreen | None = None
        self._columns: dict[int, PreviewColumn] = {}
        self._rows: list[Row] = []
        self._first_rows: dict[int, Row] = {}

    def read(self, session: Session, fleet: Fleet) -> None:
        findings, options = self._findings, self._choices.read_options
        self._layouts = layouts = candidate_layouts(session, fleet, self._choices)
        sheet = open_sheet(self._source, layouts, findings, options)
        self._keep_top(sheet)
        headers = likeliest_headers(sheet.header, layouts, self._source.name)
        self._describe(headers[0] if len(headers) == 1 else replace(sheet.header, headings=[]))
        if len(headers) > 1:
            names = listed(dict.fromkeys(header.layout.name for header in headers))
            raise InputError(f"The headings do not tell which table this is. Choose from: {names}.")
        sheet = replace(sheet, header=headers[0])
        self._header = sheet.header
        self.table = TableName(sheet.header.layout.name)
        self._check_mapping(sheet.header)
        if self.table in (TableName.REMOVALS, TableName.FAILURES):
            skip = self._choices.skip_unknown_parts
            self._screen = PartScreen(all_components(session, fleet), findings, skip=skip)
        self._report(_READ / 2)
        self._rows = read_rows(sheet, options, findings, self._screen)
        self._first_rows = {row.number: row for row in self._rows[:_FIRST_ROWS]}
        if self._screen:
            self._screen.warn()

    def _keep_top(self, sheet: Sheet) -> None:
        """The other rows would fill the memory, and are read again if a preview needs them."""
        self._header = sheet.header
        self._top = sheet.rows[: sheet.header.number + _KEPT_ROWS]

    def _describe(self, header: Header) -> None:
        names = {h.index: h.column.name for h in choose_headings(header, Findings(""))}
        self._columns = {
            index: PreviewColumn(heading=title, column=names.get(index))
            for index, title in titles_of(header.cells).items()
        }

    def _check_mapping(self, header: Header) -> None:
        present = {name_key(column.heading) for column in self._columns.values()}
        for heading in self._choices.mapping or ():
            if name_key(heading) not in present:
                self._findings.refuse(f"has no heading {quoted(heading)} to map", header.number)
        if header.layout.mapping_is_whole:
            pairs = [
                f"{quoted(each.heading)} as {each.column}"
                for each in self._columns.values()
                if each.column and name_key(each.column) != name_key(each.heading)
            ]
            self._findings.warn(": ".join(filter(None, [_REMEMBERED, ", ".join(pairs)])))

    def save(self, change: FleetChange) -> tuple[ImportOutcome, Trail]:
        """The sound rows are tried even beside faulty ones, so that one pass finds every fault."""
        assert self.table
        assert self._header
        importer = IMPORTERS[self.table]
        try:
            saved = importer.save(change, self._validated(importer.schema))
        except InputError as error:
            self._refuse(*error.problems or [Problem(error.message)])
        self._findings.raise_problems()
        if self._choices.mapping is not None:
            columns = {each.heading: each.column for each in self._columns.values()}
            remember(change, self._header, columns)
        outcome = ImportOutcome(**saved.model_dump())
        outcome.warnings[:0] = self._findings.warnings
        if self._screen:
            outcome.skipped = len(self._screen.skipped_rows)
            outcome.skipped_parts = self._screen.commonest
        return outcome, saved.trail

    def _validated(self, schema: type[BaseModel]) -> Iterator[tuple[int, BaseModel]]:
        """Lets go of each row, so that a long table is not in memory twice."""
        total = len(self._rows)
        self._rows.reverse()
        for done in range(total):
            if done % _ROWS_PER_REPORT == 0:
                self._report(_READ + (_CHECKED - _READ) * done / total)
            row = self._rows.pop()
            try:
                yield row.number, schema.model_validate(row.values)
            except ValidationError as error:
                self._refuse(*problems_of(error.errors(), row.number))
        self._report(_CHECKED)

    def _refuse(self, *problems: Problem) -> None:
        for problem in problems:
            self._findings.refuse(problem.message, problem.row, problem.column)

    def preview(self, result: ImportOutcome | InputError) -> Preview:
        preview = Preview(
            table=self.table,
            sheets=self._findings.sheet_names,
            questions=list(self._findings.questions.values()),
        )
        if isinstance(result, InputError):
            preview.refusal, preview.errors = result.message, list(result.problems)
        else:
            preview.outcome = result
        if self._screen:
            preview.unknown_part_rows = self._screen.unknown.total()
            preview.unknown_parts = self._screen.commonest
        if self._header and len(self._columns) <= _MOST_COLUMNS:
            preview.columns = list(self._columns.values())
            preview.rows = self._sample(self._header, {error.row or 0 for error in preview.errors})
        return preview

    def _sample(self, header: Header, faulty: set[int]) -> list[PreviewRow]:
        rows = self._top
        if max([0, *faulty, *self._first_rows]) > len(rows):
            options = self._choices.read_options
            rows = open_sheet(self._source, self._layouts, Findings(""), options).rows
        below = range(header.number + 1, len(rows) + 1)
        numbers = {*below[:_FIRST_ROWS], *self._first_rows, *(n for n in faulty if n in below)}
        skipped = self._screen.skipped_rows if self._screen else set()
        sample = []
        for number in sorted(numbers):
            written = dict(enumerate(rows[number - 1]))
            values = self._first_rows[number].values if number in self._first_rows else {}
            cells = [
                _shown(written.get(index, ""), values.get(each.column or ""))
                for index, each in self._columns.items()
            ]
            if number in faulty or any(cell.text for cell in cells):
                sample.append(PreviewRow(row=number, cells=cells, skipped=number in skipped))
        return sample


def _shown(cell: Cell, value: object) -> PreviewCell:
    text = "" if isinstance(cell, BrokenCell) else as_text(cell).replace("\0", "")
    meaning = f"{value:.12g}" if isinstance(value, float) else str(value)
    is_news = isinstance(value, float | date) and meaning != text.removesuffix(".0")
    return PreviewCell(text=text[:_LONGEST_CELL], read_as=meaning if is_news else None)
