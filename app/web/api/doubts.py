from fastapi import APIRouter

from app.alerts import doubts as service
from app.assessments.doubts import (
    Doubt,
    DoubtAcceptanceIn,
    DoubtAcceptanceOut,
    DoubtWithVersion,
    all_acceptances,
)
from app.core.fields import Text
from app.database.paging import Page
from app.web.access import Engineer, Viewer
from app.web.lookups import fleet_of

router = APIRouter(prefix="/fleets/{fleet}", tags=["Doubts"])


@router.get("/doubts")
def list_doubts(call: Viewer, fleet: str) -> Page[Doubt]:
    """Those of the trees' latest assessments, each once. The accepted ones come last."""
    return Page(items=service.list_doubts(call.session, fleet_of(call, fleet)))


@router.get("/doubts/{doubt}")
def get_doubt(call: Viewer, fleet: str, doubt: Text) -> DoubtWithVersion:
    return service.get_doubt(call.session, fleet_of(call, fleet), doubt)


@router.post("/doubts/{doubt}/acceptance", status_code=201)
def accept_doubt(
    call: Engineer, fleet: str, doubt: Text, given: DoubtAcceptanceIn
) -> DoubtWithVersion:
    """It then no longer withholds green, until its facts change."""
    return service.accept_doubt(call.session, call.actor, fleet_of(call, fleet), doubt, given)


@router.delete("/doubts/{doubt}/acceptance", status_code=204)
def withdraw_doubt_acceptance(call: Engineer, fleet: str, doubt: Text) -> None:
    service.withdraw_acceptance(call.session, call.actor, fleet_of(call, fleet), doubt)


@router.get("/doubt-acceptances")
def list_doubt_acceptances(call: Viewer, fleet: str) -> Page[DoubtAcceptanceOut]:
    """Newest first, with those that have ended."""
    return Page(items=all_acceptances(call.session, fleet_of(call, fleet)))
