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
    call: Viewer, fleet: str, wanted: Annotated[ComponentFilter, Query()]
) -> Page[ComponentOut]:
    return service.list_components(call.session, fleet_of(call, fleet), wanted)


@router.post("", status_code=201)
def create_component(call: Engineer, fleet: str, given: ComponentIn) -> ComponentOut:
    with change_of(call, fleet) as change:
        return ComponentOut.model_validate(service.create_component(change, given))


@router.get("/{component}")
def get_component(call: Viewer, fleet: str, component: str) -> ComponentOut:
    found = service.get_component(call.session, fleet_of(call, fleet), component)
    return ComponentOut.model_validate(found)


@router.patch("/{component}")
def update_component(
    call: Engineer, fleet: str, component: str, patch: ComponentPatch
) -> ComponentOut:
    with change_of(call, fleet) as change:
        return ComponentOut.model_validate(service.update_component(change, component, patch))


@router.get("/{component}/reliability")
def get_reliability(
    call: Viewer, fleet: str, component: str, query: Annotated[ReliabilityQuery, Query()]
) -> ReliabilityOut:
    """Computed from the log at the moment of the request. Bounds are two-sided, 90 %."""
    owner = fleet_of(call, fleet)
    found = service.get_component(call.session, owner, component)
    return reliability_of(call.session, FieldData(call.session, owner, query.as_of), found, query)


@router.get("/{component}/life-data")
def list_life_data(
    call: Viewer, fleet: str, component: str, query: Annotated[LifeDataQuery, Query()]
) -> LifeDataOut:
    """The life of each unit as the log gives it: failures first, then by age."""
    owner = fleet_of(call, fleet)
    found = service.get_component(call.session, owner, component)
    return life_data_of(call.session, owner, found, query)


@router.get("/{component}/installed-units")
def list_installed_units(
    call: Viewer, fleet: str, component: str, as_of: PastDay | None = None
) -> InstalledUnits:
    owner = fleet_of(call, fleet)
    data = FieldData(call.session, owner, as_of)
    units = data.installed_units(service.get_component(call.session, owner, component))
    return InstalledUnits(items=sorted(units, key=lambda unit: -unit.age), warnings=data.warnings)


@router.get("/{component}/life-table")
def get_life_table(call: Viewer, fleet: str, component: str) -> LifeTableOut:
    found = service.get_component(call.session, fleet_of(call, fleet), component)
    return life_tables.present_life_table(life_tables.get_life_table(call.session, found))


@router.put("/{component}/life-table")
def put_life_table(
    call: Engineer,
    fleet: str,
    component: str,
    file: UploadFile,
    given: Annotated[LifeTableIn, Query()],
) -> SavedLifeTable:
    """Takes the place of the log's lives in the component's life fits, and of any earlier table.

    Constant rates, the power law and the ages of installed units still come from the log.
    """
    with change_of(call, fleet) as change:
        return life_tables.save_life_table(change, component, source_of(file), given)


@router.delete("/{component}/life-table", status_code=204)
def delete_life_table(call: Engineer, fleet: str, component: str) -> None:
    with change_of(call, fleet) as change:
        life_tables.delete_life_table(change, component)
