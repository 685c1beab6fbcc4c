from fastapi import APIRouter

from app.database.paging import Page
from app.fleets import service
from app.fleets.service import FleetIn, FleetOut, FleetPatch
from app.profiles.service import get_profile
from app.studies.dashboard import FleetStatus, dashboard_of
from app.web.access import Engineer, Viewer
from app.web.lookups import fleet_of
from app.web.parameters import Paging

router = APIRouter(prefix="/fleets", tags=["Fleets"])


@router.get("")
def list_fleets(call: Viewer, page: Paging) -> Page[FleetOut]:
    return service.list_fleets(call.session, page, call.fleets)


@router.post("", status_code=201)
def create_fleet(call: Engineer, given: FleetIn) -> FleetOut:
    return FleetOut.model_validate(service.create_fleet(call.session, call.actor, given))


@router.get("/{fleet}")
def get_fleet(call: Viewer, fleet: str) -> FleetOut:
    return FleetOut.model_validate(fleet_of(call, fleet))


@router.get("/{fleet}/status")
def get_fleet_status(call: Viewer, fleet: str) -> FleetStatus:
    """What the dashboard shows: one verdict, where each tree stands, and the risk matrix."""
    owner = fleet_of(call, fleet)
    profile = get_profile(call.session, owner.risk_profile)
    return FleetStatus.of(dashboard_of(call.session, owner), profile)


@router.patch("/{fleet}")
def update_fleet(call: Engineer, fleet: str, patch: FleetPatch) -> FleetOut:
    changed = service.update_fleet(call.session, call.actor, fleet_of(call, fleet), patch)
    return FleetOut.model_validate(changed)
