"""Reports as files: made now, or taken from the archive."""

from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.database.paging import Page, PageRequest, paginate
from app.errors import InputError, NotFoundError
from app.fields import today
from app.fleets.models import Fleet
from app.formats.table_writer import XLSX_TYPE
from app.reports.document import Document
from app.reports.fleet_report import fleet_report
from app.reports.models import ArchivedReport, ReportFormat
from app.reports.pdf import PDF_TYPE, write_pdf
from app.reports.periods import DAY, Period
from app.reports.schemas import ArchivedReportOut, PeriodQuery
from app.reports.tree_report import tree_report
from app.reports.workbook import write_workbook
from app.trees.models import Tree

_DEFAULT_DAYS = 30
_MEDIA_TYPES = {ReportFormat.PDF: PDF_TYPE, ReportFormat.XLSX: XLSX_TYPE}


class ReportFile(NamedTuple):
    name: str
    content: bytes
    media_type: str


def period_of(query: PeriodQuery) -> Period:
    end = query.end or today()
    start = query.start or end - (_DEFAULT_DAYS - 1) * DAY
    if start > end:
        raise InputError(f"The period starts on {start}, after its end on {end}.")
    return Period(start, end)


def file_of(document: Document, format: ReportFormat) -> ReportFile:
    write = write_pdf if format is ReportFormat.PDF else write_workbook
    return ReportFile(f"{document.file_stem}.{format}", write(document), _MEDIA_TYPES[format])


def fleet_file(
    session: Session, fleet: Fleet, query: PeriodQuery, format: ReportFormat
) -> ReportFile:
    return file_of(fleet_report(session, fleet, period_of(query), datetime.now(UTC)), format)


def tree_file(session: Session, fleet: Fleet, tree: Tree, format: ReportFormat) -> ReportFile:
    return file_of(tree_report(session, fleet, tree, datetime.now(UTC)), format)


def list_archive(session: Session, fleet: Fleet, page: PageRequest) -> Page[ArchivedReportOut]:
    query = select(ArchivedReport).filter_by(fleet_id=fleet.id)
    present = ArchivedReportOut.model_validate
    return paginate(session, query, ArchivedReport.id, page, present, newest_first=True)


def archived_file(session: Session, fleet: Fleet, report_id: int) -> ReportFile:
    report = session.scalar(select(ArchivedReport).filter_by(id=report_id, fleet_id=fleet.id))
    if report is None:
        raise NotFoundError(f"Fleet {fleet.code} has no archived report {report_id}.")
    return ReportFile(report.file_name, report.content, _MEDIA_TYPES[report.format])
