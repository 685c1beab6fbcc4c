from sqlalchemy import select

from app.accounts.access import Call
from app.exports.registry import FLEET, NoFilter
from app.exports.table import Table
from app.fleets.models import Fleet
from app.reports.models import ArchivedReport
from app.reports.schemas import ArchivedReportOut


@FLEET.table("reports")
def reports(call: Call, fleet: Fleet, _: NoFilter) -> Table:
    """The archive of scheduled reports, newest first, with each file's SHA-256."""
    query = select(ArchivedReport).filter_by(fleet_id=fleet.id).order_by(ArchivedReport.id.desc())
    columns = (getattr(ArchivedReport, name) for name in ArchivedReportOut.model_fields)
    return Table.of_query(call.session, query, *columns)
