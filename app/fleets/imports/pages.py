from fastapi import APIRouter, Response

from app.accounts.access import Maintenance
from app.fields import Input
from app.fleets.addressing import fleet_of
from app.fleets.imports import service
from app.fleets.imports.schemas import ImportOptions, TableName
from app.formats.fleet_tables import FLEET_TABLES
from app.web.forms import SHOW_AND_SUBMIT, Entry, Field, Form, Submitted, choices_of, serve_form
from app.web.templating import render

router = APIRouter()

DECIMAL_MARK = Field(
    "decimal_mark",
    "Decimal mark",
    "select",
    choices=[(".", "Point: 1,234.5"), (",", "Comma: 1.234,5")],
    help="Only if the file leaves it unclear.",
    half=True,
)
_DATE_ORDER = Field(
    "date_order",
    "Date order",
    "select",
    choices=[("dmy", "Day first"), ("mdy", "Month first")],
    help="Only if the file leaves it unclear.",
    half=True,
)


class _Choice(Input):
    table: TableName


@router.api_route("/fleets/{fleet}/import", methods=SHOW_AND_SUBMIT)
def import_table(call: Maintenance, fleet: str, data: Submitted, table: str = "") -> Response:
    owner = fleet_of(call, fleet)

    def save(entry: Entry) -> Response:
        name, options = entry.parse(_Choice).table, entry.parse(ImportOptions)
        call.require(service.IMPORTERS[name].role)
        source = entry.sources()[0]
        outcome = service.import_table(call.session, call.actor, owner, name, source, options)
        return render(
            call,
            "fleets/imported.html",
            fleet=owner,
            outcome=outcome,
            file_name=source.name,
            dry_run=options.dry_run,
        )

    allowed = [name for name, importer in service.IMPORTERS.items() if call.may(importer.role)]
    fields = [
        Field("table", "Table", "select", required=True, choices=choices_of(allowed)),
        Field("file", "File", "file", required=True, help="CSV or a spreadsheet."),
        DECIMAL_MARK,
        _DATE_ORDER,
        Field("dry_run", "Only check it; save nothing", "checkbox"),
    ]
    intro = "All rows are saved, or none. The same file twice changes nothing."
    form = Form("Import a table", fields, {"table": table}, "Import", intro)
    return serve_form(
        call, data, form, save, fleet=owner, template="fleets/import.html", layouts=FLEET_TABLES
    )
