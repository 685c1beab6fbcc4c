from typing import Annotated

from fastapi import APIRouter, Query, UploadFile

from app.clock import PastDay
from app.database.paging import Page
from app.fleets.components import life_tables, service
from app.fleets.components.schemas import (
    ComponentFilter,
    ComponentIn,
    ComponentOut,
    ComponentPatch,
    InstalledUnits,
    LifeDataOut,
    LifeDataQuery,
    LifeTableIn,
    LifeTableOut,
    ReliabilityOut,
    ReliabilityQuery,
    SavedLifeTable,
)
from app.fleets.field_data import FieldData
from app.studies.component_reliability import life_data_of, reliability_of
from app.web.access import Engineer, Viewer
from app.web.files import source_of
from app.web.lookups import change_of, fleet_of

router = APIRouter(prefix="/fleets/{fleet}/components", tags=["Components"])


@router.get("")
def list_components(
    ctx: Viewer, fleet: str, wanted: Annotated[ComponentFilter, Query()]
) -> Page[ComponentOut]:
    return service.list_components(ctx.session, fleet_of(ctx, fleet), wanted)


@router.post("", status_code=201)
def create_component(ctx: Engineer, fleet: str, given: ComponentIn) -> ComponentOut:
    with change_of(ctx, fleet) as change:
        return ComponentOut.model_validate(service.create_component(change, given))


@router.get("/{component}")
def get_component(ctx: Viewer, fleet: str, component: str) -> ComponentOut:
    found = service.get_component(ctx.session, fleet_of(ctx, fleet), component)
    return ComponentOut.model_validate(found)


@router.patch("/{component}")
def update_component(
    ctx: Engineer, fleet: str, component: str, patch: ComponentPatch
) -> ComponentOut:
    with change_of(ctx, fleet) as change:
        return ComponentOut.model_validate(service.update_component(change, component, patch))


@router.get("/{component}/reliability")
def get_reliability(
    ctx: Viewer, fleet: str, component: str, query: Annotated[ReliabilityQuery, Query()]
) -> ReliabilityOut:
    """Estimate the component's rates from the current log, with two-sided 90 % bounds."""
    fleet_record = fleet_of(ctx, fleet)
    found = service.get_component(ctx.session, fleet_record, component)
    return reliability_of(
        ctx.session, FieldData(ctx.session, fleet_record, query.as_of), found, query
    )


@router.get("/{component}/life-data")
def list_life_data(
    ctx: Viewer, fleet: str, component: str, query: Annotated[LifeDataQuery, Query()]
) -> LifeDataOut:
    """List each unit's life from the removal log: failures first, then by age."""
    fleet_record = fleet_of(ctx, fleet)
    found = service.get_component(ctx.session, fleet_record, component)
    return life_data_of(ctx.session, fleet_record, found, query)


@router.get("/{component}/installed-units")
def list_installed_units(
    ctx: Viewer, fleet: str, component: str, as_of: PastDay | None = None
) -> InstalledUnits:
    fleet_record = fleet_of(ctx, fleet)
    data = FieldData(ctx.session, fleet_record, as_of)
    units = data.installed_units(service.get_component(ctx.session, fleet_record, component))
    return InstalledUnits(items=sorted(units, key=lambda unit: -unit.age), warnings=data.warnings)


@router.get("/{component}/life-table")
def get_life_table(ctx: Viewer, fleet: str, component: str) -> LifeTableOut:
    found = service.get_component(ctx.session, fleet_of(ctx, fleet), component)
    return life_tables.present_life_table(life_tables.get_life_table(ctx.session, found))


@router.put("/{component}/life-table")
def put_life_table(
    ctx: Engineer,
    fleet: str,
    component: str,
    file: UploadFile,
    given: Annotated[LifeTableIn, Query()],
) -> SavedLifeTable:
    """Upload life data for the life fits to use instead of the log or an earlier table.

    Constant rates, the power law and the ages of installed units still come from the log.
    """
    with change_of(ctx, fleet) as change:
        return life_tables.save_life_table(change, component, source_of(file), given)


@router.delete("/{component}/life-table", status_code=204)
def delete_life_table(ctx: Engineer, fleet: str, component: str) -> None:
    with change_of(ctx, fleet) as change:
        life_tables.delete_life_table(change, component)
