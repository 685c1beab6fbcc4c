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
def list_fleets(ctx: Viewer, page: Paging) -> Page[FleetOut]:
    return service.list_fleets(ctx.session, page, ctx.fleets)


@router.post("", status_code=201)
def create_fleet(ctx: Engineer, given: FleetIn) -> FleetOut:
    return FleetOut.model_validate(service.create_fleet(ctx.session, ctx.actor, given))


@router.get("/{fleet}")
def get_fleet(ctx: Viewer, fleet: str) -> FleetOut:
    return FleetOut.model_validate(fleet_of(ctx, fleet))


@router.get("/{fleet}/status")
def get_fleet_status(ctx: Viewer, fleet: str) -> FleetStatus:
    """Return what the dashboard shows: the verdict, each tree's status, and the risk matrix."""
    fleet_record = fleet_of(ctx, fleet)
    profile = get_profile(ctx.session, fleet_record.risk_profile)
    return FleetStatus.of(dashboard_of(ctx.session, fleet_record), profile)


@router.patch("/{fleet}")
def update_fleet(ctx: Engineer, fleet: str, patch: FleetPatch) -> FleetOut:
    changed = service.update_fleet(ctx.session, ctx.actor, fleet_of(ctx, fleet), patch)
    return FleetOut.model_validate(changed)
