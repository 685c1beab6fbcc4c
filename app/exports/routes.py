"""The same routes serve the API and the pages' buttons."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response

from app.accounts.access import Viewer
from app.exports import (  # noqa: F401 - they register.
    component_tables,
    fleet_tables,
    hazard_tables,
    review_tables,
    site_tables,
    tree_tables,
)
from app.exports.registry import COMPONENT, FLEET, NOTIFICATIONS, SITE, TREE, Export, Owner
from app.fields import today
from app.formats.table_writer import CSV_TYPE, XLSX_TYPE, save_csv, save_xlsx
from app.web.files import long_download

router = APIRouter(tags=["Exports"])


def _add_route(owner: Owner, export: Export) -> None:
    def send(
        # First, so that a refusal names the role that the owner needs.
        subject: Annotated[Any, Depends(owner.find)],
        call: Viewer,
        format: Literal["csv", "xlsx"],
        wanted: Annotated[export.criteria, Query()],  # type: ignore[name-defined]
    ) -> Response:
        table = export.build(call, subject, wanted)
        codes = [code for name, code in call.request.path_params.items() if name != "format"]
        name = "-".join([*codes, export.name, f"{today()}.{format}"])
        if format == "csv":
            return long_download(
                name, lambda to: save_csv(to, table.headings, table.rows), CSV_TYPE
            )
        return long_download(
            name, lambda to: save_xlsx(to, table.headings, table.rows, export.name), XLSX_TYPE
        )

    router.add_api_route(
        f"{owner.path}/exports/{export.name}.{{format}}",
        send,
        name=f"export_{owner.name}_{export.name.replace('-', '_')}",
        description=export.build.__doc__,
        response_class=Response,
        responses={200: {"content": {CSV_TYPE: {}, XLSX_TYPE: {}}}},
    )


for _owner in (FLEET, TREE, COMPONENT, NOTIFICATIONS, SITE):
    for _export in _owner.exports:
        _add_route(_owner, _export)
