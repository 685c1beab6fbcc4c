from fastapi import APIRouter

from app.core.fields import Code
from app.core.risk.profiles import RiskProfile
from app.database.paging import Page
from app.profiles import service
from app.profiles.history import ProfileVersionOut, versions_of
from app.profiles.service import ProfileOut
from app.web.access import Admin, Viewer
from app.web.parameters import OtherVersion

router = APIRouter(prefix="/risk-profiles", tags=["Risk profiles"])


@router.get("")
def list_profiles(ctx: Viewer) -> Page[ProfileOut]:
    return Page(items=service.list_profiles(ctx.session))


@router.get("/{profile}")
def get_profile(ctx: Viewer, profile: str, version: OtherVersion = None) -> ProfileOut:
    """Return a risk profile: its latest version, unless `version` names another."""
    return service.get_version(ctx.session, profile, version)


@router.get("/{profile}/versions")
def list_profile_versions(ctx: Viewer, profile: str) -> Page[ProfileVersionOut]:
    """List the versions, newest first: who made each, when, and what it changed."""
    return Page(items=versions_of(ctx.session, profile))


@router.put("/{profile}")
def save_profile(ctx: Admin, profile: Code, given: RiskProfile) -> ProfileOut:
    """Create a profile of your own, or a new version of it. Its fleets are reassessed."""
    return service.save_profile(ctx.session, ctx.actor, profile, given)


@router.delete("/{profile}", status_code=204)
def retire_profile(ctx: Admin, profile: str) -> None:
    """Retire a profile that no fleet uses. It stays readable, and saving it again restores it."""
    service.retire_profile(ctx.session, ctx.actor, profile)
