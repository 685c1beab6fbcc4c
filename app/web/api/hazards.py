from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.database.paging import Page
from app.hazards import listing, mitigations, opening, service
from app.hazards import service as accepting
from app.hazards.comparison import FieldComparison
from app.hazards.schemas import (
    AcceptanceIn,
    HazardFilter,
    HazardIn,
    HazardOut,
    HazardPatch,
    HazardReason,
    JoiningAlerts,
    MitigationIn,
    MitigationPatch,
    VerificationIn,
)
from app.web.access import Engineer, Viewer
from app.web.lookups import fleet_of, hazard_change
from app.web.parameters import RecordId

router = APIRouter(prefix="/fleets/{fleet}", tags=["Hazards"])


@router.get("/hazards")
def list_hazards(
    call: Viewer, fleet: str, wanted: Annotated[HazardFilter, Query()]
) -> Page[HazardOut]:
    """Newest first."""
    return listing.list_hazards(call.session, fleet_of(call, fleet), wanted)


@router.post("/hazards", status_code=201)
def open_hazard(call: Engineer, fleet: str, given: HazardIn) -> HazardOut:
    owner = fleet_of(call, fleet)
    hazard_id = opening.open_hazard(call.session, call.actor, owner, given)
    return listing.hazard_of(call.session, owner, hazard_id)


@router.post("/alerts/{alert_id}/hazard", status_code=201, responses={200: {"model": HazardOut}})
def open_hazard_from_alert(
    call: Engineer, fleet: str, alert_id: RecordId, response: Response
) -> HazardOut:
    """200, with that hazard, if the alert already has one."""
    owner = fleet_of(call, fleet)
    hazard_id, is_new = opening.open_from_alert(call.session, call.actor, owner, alert_id)
    response.status_code = 201 if is_new else 200
    return listing.hazard_of(call.session, owner, hazard_id)


@router.get("/hazards/{hazard_id}")
def get_hazard(call: Viewer, fleet: str, hazard_id: RecordId) -> HazardOut:
    return listing.hazard_of(call.session, fleet_of(call, fleet), hazard_id)


@router.patch("/hazards/{hazard_id}")
def update_hazard(call: Engineer, fleet: str, hazard_id: RecordId, patch: HazardPatch) -> HazardOut:
    change = hazard_change(call, fleet, hazard_id)
    service.update(change, patch)
    return change.shown()


@router.post("/hazards/{hazard_id}/alerts")
def attach_alerts(
    call: Engineer, fleet: str, hazard_id: RecordId, given: JoiningAlerts
) -> HazardOut:
    change = hazard_change(call, fleet, hazard_id)
    opening.join_alerts(change, given.alerts)
    return change.shown()


@router.post("/hazards/{hazard_id}/mitigations", status_code=201)
def add_mitigation(
    call: Engineer, fleet: str, hazard_id: RecordId, given: MitigationIn
) -> HazardOut:
    change = hazard_change(call, fleet, hazard_id)
    mitigations.add(change, given)
    return change.shown()


@router.patch("/hazards/{hazard_id}/mitigations/{mitigation_id}")
def update_mitigation(
    call: Engineer, fleet: str, hazard_id: RecordId, mitigation_id: RecordId, patch: MitigationPatch
) -> HazardOut:
    change = hazard_change(call, fleet, hazard_id)
    mitigations.update(change, mitigation_id, patch)
    return change.shown()


@router.get("/hazards/{hazard_id}/mitigations/{mitigation_id}/field-data")
def compare_field_data(
    call: Viewer, fleet: str, hazard_id: RecordId, mitigation_id: RecordId
) -> FieldComparison:
    """Since the mitigation was done, beside the time before and the prediction."""
    owner = fleet_of(call, fleet)
    hazard = listing.get_hazard(call.session, owner, hazard_id)
    return mitigations.comparison_of(call.session, owner, hazard, mitigation_id)


@router.post("/hazards/{hazard_id}/mitigations/{mitigation_id}/verifications", status_code=201)
def verify_mitigation(
    call: Engineer, fleet: str, hazard_id: RecordId, mitigation_id: RecordId, given: VerificationIn
) -> HazardOut:
    """Needs a token that acts for a user. 409 unless the assessment is the current one."""
    change = hazard_change(call, fleet, hazard_id)
    mitigations.verify(change, call.person, mitigation_id, given)
    return change.shown()


@router.post("/hazards/{hazard_id}/no-action")
def decide_not_to_act(
    call: Engineer, fleet: str, hazard_id: RecordId, given: HazardReason
) -> HazardOut:
    """Needs a token that acts for a user."""
    change = hazard_change(call, fleet, hazard_id)
    service.decide_not_to_act(change, call.person, given.reason)
    return change.shown()


@router.post("/hazards/{hazard_id}/acceptances", status_code=201)
def accept_risk(call: Viewer, fleet: str, hazard_id: RecordId, given: AcceptanceIn) -> HazardOut:
    """403 unless the token acts for a user with the authority. 409 if stale, or risen since."""
    change = hazard_change(call, fleet, hazard_id)
    accepting.accept(change, call.user, given)
    return change.shown()


@router.post("/hazards/{hazard_id}/acceptances/{acceptance_id}/withdraw")
def withdraw_acceptance(
    call: Viewer, fleet: str, hazard_id: RecordId, acceptance_id: RecordId, given: HazardReason
) -> HazardOut:
    change = hazard_change(call, fleet, hazard_id)
    accepting.withdraw(change, call.user, acceptance_id, given.reason)
    return change.shown()


@router.post("/hazards/{hazard_id}/close")
def close_hazard(call: Engineer, fleet: str, hazard_id: RecordId, given: HazardReason) -> HazardOut:
    """Needs a token that acts for a user. 409 while `closable_as` is null."""
    change = hazard_change(call, fleet, hazard_id)
    service.close(change, call.person, given.reason)
    return change.shown()


@router.post("/hazards/{hazard_id}/reopen")
def reopen_hazard(
    call: Engineer, fleet: str, hazard_id: RecordId, given: HazardReason
) -> HazardOut:
    change = hazard_change(call, fleet, hazard_id)
    service.reopen(change, given.reason)
    return change.shown()
