from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.database.paging import Page
from app.hazards import listing, mitigations, opening, service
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
    ctx: Viewer, fleet: str, wanted: Annotated[HazardFilter, Query()]
) -> Page[HazardOut]:
    """List the fleet's hazards, newest first."""
    return listing.list_hazards(ctx.session, fleet_of(ctx, fleet), wanted)


@router.post("/hazards", status_code=201)
def open_hazard(ctx: Engineer, fleet: str, given: HazardIn) -> HazardOut:
    fleet_record = fleet_of(ctx, fleet)
    hazard_id = opening.open_hazard(ctx.session, ctx.actor, fleet_record, given)
    return listing.hazard_of(ctx.session, fleet_record, hazard_id)


@router.post("/alerts/{alert_id}/hazard", status_code=201, responses={200: {"model": HazardOut}})
def open_hazard_from_alert(
    ctx: Engineer, fleet: str, alert_id: RecordId, response: Response
) -> HazardOut:
    """Open a hazard from an alert. If the alert already has one, return it with 200."""
    fleet_record = fleet_of(ctx, fleet)
    hazard_id, is_new = opening.open_from_alert(ctx.session, ctx.actor, fleet_record, alert_id)
    response.status_code = 201 if is_new else 200
    return listing.hazard_of(ctx.session, fleet_record, hazard_id)


@router.get("/hazards/{hazard_id}")
def get_hazard(ctx: Viewer, fleet: str, hazard_id: RecordId) -> HazardOut:
    return listing.hazard_of(ctx.session, fleet_of(ctx, fleet), hazard_id)


@router.patch("/hazards/{hazard_id}")
def update_hazard(ctx: Engineer, fleet: str, hazard_id: RecordId, patch: HazardPatch) -> HazardOut:
    change = hazard_change(ctx, fleet, hazard_id)
    service.update(change, patch)
    return change.shown()


@router.post("/hazards/{hazard_id}/alerts")
def attach_alerts(
    ctx: Engineer, fleet: str, hazard_id: RecordId, given: JoiningAlerts
) -> HazardOut:
    change = hazard_change(ctx, fleet, hazard_id)
    opening.join_alerts(change, given.alerts)
    return change.shown()


@router.post("/hazards/{hazard_id}/mitigations", status_code=201)
def add_mitigation(
    ctx: Engineer, fleet: str, hazard_id: RecordId, given: MitigationIn
) -> HazardOut:
    change = hazard_change(ctx, fleet, hazard_id)
    mitigations.add(change, given)
    return change.shown()


@router.patch("/hazards/{hazard_id}/mitigations/{mitigation_id}")
def update_mitigation(
    ctx: Engineer, fleet: str, hazard_id: RecordId, mitigation_id: RecordId, patch: MitigationPatch
) -> HazardOut:
    change = hazard_change(ctx, fleet, hazard_id)
    mitigations.update(change, mitigation_id, patch)
    return change.shown()


@router.get("/hazards/{hazard_id}/mitigations/{mitigation_id}/field-data")
def compare_field_data(
    ctx: Viewer, fleet: str, hazard_id: RecordId, mitigation_id: RecordId
) -> FieldComparison:
    """Compare the field data since the mitigation with the data before it and the prediction."""
    fleet_record = fleet_of(ctx, fleet)
    hazard = listing.get_hazard(ctx.session, fleet_record, hazard_id)
    return mitigations.comparison_of(ctx.session, fleet_record, hazard, mitigation_id)


@router.post("/hazards/{hazard_id}/mitigations/{mitigation_id}/verifications", status_code=201)
def verify_mitigation(
    ctx: Engineer, fleet: str, hazard_id: RecordId, mitigation_id: RecordId, given: VerificationIn
) -> HazardOut:
    """Record whether a mitigation was effective.

    Needs a token that acts for a user. 409 unless the assessment is the current one.
    """
    change = hazard_change(ctx, fleet, hazard_id)
    mitigations.verify(change, ctx.person, mitigation_id, given)
    return change.shown()


@router.post("/hazards/{hazard_id}/no-action")
def decide_not_to_act(
    ctx: Engineer, fleet: str, hazard_id: RecordId, given: HazardReason
) -> HazardOut:
    """Record a decision not to mitigate. Needs a token that acts for a user."""
    change = hazard_change(ctx, fleet, hazard_id)
    service.decide_not_to_act(change, ctx.person, given.reason)
    return change.shown()


@router.post("/hazards/{hazard_id}/acceptances", status_code=201)
def accept_risk(ctx: Viewer, fleet: str, hazard_id: RecordId, given: AcceptanceIn) -> HazardOut:
    """Accept the hazard's risk.

    403 unless the token acts for a user with the authority. 409 if the assessment is out of date,
    or the risk has risen since.
    """
    change = hazard_change(ctx, fleet, hazard_id)
    service.accept(change, ctx.user, given)
    return change.shown()


@router.post("/hazards/{hazard_id}/acceptances/{acceptance_id}/withdraw")
def withdraw_acceptance(
    ctx: Viewer, fleet: str, hazard_id: RecordId, acceptance_id: RecordId, given: HazardReason
) -> HazardOut:
    change = hazard_change(ctx, fleet, hazard_id)
    service.withdraw(change, ctx.user, acceptance_id, given.reason)
    return change.shown()


@router.post("/hazards/{hazard_id}/close")
def close_hazard(ctx: Engineer, fleet: str, hazard_id: RecordId, given: HazardReason) -> HazardOut:
    """Close a hazard. Needs a token that acts for a user. 409 while `closable_as` is null."""
    change = hazard_change(ctx, fleet, hazard_id)
    service.close(change, ctx.person, given.reason)
    return change.shown()


@router.post("/hazards/{hazard_id}/reopen")
def reopen_hazard(ctx: Engineer, fleet: str, hazard_id: RecordId, given: HazardReason) -> HazardOut:
    change = hazard_change(ctx, fleet, hazard_id)
    service.reopen(change, given.reason)
    return change.shown()
