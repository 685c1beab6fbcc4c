"""The forms of one hazard. Each shows the risk that is being decided on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response

from app.core.risk.profiles import RiskProfile
from app.database.paging import PageRequest
from app.hazards import listing, mitigations, service
from app.hazards import service as accepting
from app.hazards.changes import HazardChange
from app.hazards.figures import LARGE_RISE, risk_to_eliminate, targets_of
from app.hazards.schemas import (
    AcceptanceIn,
    HazardOut,
    HazardPatch,
    HazardReason,
    MitigationFields,
    MitigationIn,
    MitigationPatch,
    VerificationIn,
)
from app.models.fleets import Fleet
from app.models.hazards import Hazard, MitigationKind, MitigationState
from app.profiles.service import get_profile
from app.studies.what_ifs import list_saved
from app.web.access import Engineer, RequestContext, Viewer
from app.web.forms import SHOW_AND_SUBMIT, Field, Form, FormEntry, Submitted, choices_of, serve_form
from app.web.lookups import fleet_of
from app.web.parameters import RecordId
from app.web.templating import redirect

router = APIRouter(prefix="/fleets/{fleet}/hazards/{hazard_id}")

_REASON = Field("reason", "Reason", "textarea", required=True)
_SEEN = Field("assessment_id", "Assessment", "hidden", required=True)


@dataclass(frozen=True)
class _Page:
    call: RequestContext
    data: Submitted
    fleet: Fleet
    row: Hazard
    hazard: HazardOut

    @classmethod
    def of(cls, call: RequestContext, data: Submitted, code: str, hazard_id: int) -> "_Page":
        fleet = fleet_of(call, code)
        row = listing.get_hazard(call.session, fleet, hazard_id)
        return cls(call, data, fleet, row, listing.hazard_of(call.session, fleet, hazard_id))

    @property
    def profile(self) -> RiskProfile:
        return get_profile(self.call.session, self.fleet.risk_profile)

    @property
    def seen(self) -> dict[str, int]:
        return {"assessment_id": self.hazard.current_assessment_id}

    def serve(
        self, form: Form, act: Callable[[HazardChange, FormEntry], None], **context: Any
    ) -> Response:
        call, fleet, hazard = self.call, self.fleet, self.hazard

        def save(entry: FormEntry) -> Response:
            act(HazardChange.begin(call.session, call.actor, fleet, hazard.id), entry)
            return redirect("fleets", fleet.code, "hazards", hazard.id)

        context |= {"fleet": fleet, "template": "hazards/form.html", "hazard": hazard}
        return serve_form(call, self.data, form, save, **context)

    def ask_reason(
        self, title: str, intro: str, act: Callable[[HazardChange, str], None]
    ) -> Response:
        form = Form(title, [_REASON], button=title, intro=intro)
        return self.serve(form, lambda change, entry: act(change, entry.parse(HazardReason).reason))


def _for_engineer(call: Engineer, data: Submitted, fleet: str, hazard_id: RecordId) -> _Page:
    return _Page.of(call, data, fleet, hazard_id)


def _for_viewer(call: Viewer, data: Submitted, fleet: str, hazard_id: RecordId) -> _Page:
    return _Page.of(call, data, fleet, hazard_id)


EngineersPage = Annotated[_Page, Depends(_for_engineer)]
ViewersPage = Annotated[_Page, Depends(_for_viewer)]


@router.api_route("/edit", methods=SHOW_AND_SUBMIT)
def edit(page: EngineersPage) -> Response:
    def save(change: HazardChange, entry: FormEntry) -> None:
        description = entry.values["description"] or ""
        service.update(change, entry.parse(HazardPatch, description=description))

    targets = targets_of(page.profile, page.hazard.severity).values()
    cells = [(each.cell, f"{each.cell} {each.risk}") for each in targets]
    fields = [
        Field("title", "Title", required=True),
        Field("description", "Description", "textarea"),
        Field("target_cell", "Target risk", "select", required=True, choices=cells),
    ]
    return page.serve(Form("Edit the hazard", fields, dict(page.hazard)), save)


def _mitigation_fields(page: _Page) -> list[Field]:
    saved = list_saved(page.call.session, page.row.tree, PageRequest(limit=1000)).items
    kinds = [(kind.value, f"{kind.precedence}. {kind.label}") for kind in MitigationKind]
    states = choices_of(MitigationState)
    return [
        Field(
            "kind",
            "Kind",
            "select",
            True,
            "Listed by precedence: choose the first that is practical.",
            kinds,
        ),
        Field("description", "What will be done", "textarea", required=True),
        Field("owner", "Owner", required=True, half=True),
        Field("due", "Due", "date", required=True, half=True),
        Field("state", "State", "select", required=True, choices=states, half=True),
        Field("done_on", "Done on", "date", help="The day it was complete fleet-wide.", half=True),
        Field(
            "what_if_id",
            "Predicted effect",
            "select",
            choices=[(str(each.id), each.name) for each in saved],
            help="A what-if that was saved on the tree's What-if page.",
            blank="None" if saved else "No what-if has been saved",
        ),
    ]


@router.api_route("/mitigations/new", methods=SHOW_AND_SUBMIT)
def add_mitigation(page: EngineersPage) -> Response:
    values = {"state": MitigationState.PLANNED, "owner": page.call.actor.name}
    form = Form("Add a mitigation", _mitigation_fields(page), values)
    return page.serve(
        form, lambda change, entry: mitigations.add(change, entry.parse(MitigationIn))
    )


@router.api_route("/mitigations/{mitigation_id}", methods=SHOW_AND_SUBMIT)
def edit_mitigation(page: EngineersPage, mitigation_id: RecordId) -> Response:
    def save(change: HazardChange, entry: FormEntry) -> None:
        mitigations.update(change, mitigation_id, entry.parse_change(MitigationPatch))

    mitigation = mitigations.mitigation_in(page.row, mitigation_id)
    values, intro = dict(MitigationFields.model_validate(mitigation)), ""
    if any(each.end is None for each in mitigation.verifications):
        intro = "Changing anything but its owner or due date ends its verification."
    form = Form("Edit the mitigation", _mitigation_fields(page), values, intro=intro)
    return page.serve(form, save)


@router.api_route("/mitigations/{mitigation_id}/verify", methods=SHOW_AND_SUBMIT)
def verify_mitigation(page: EngineersPage, mitigation_id: RecordId) -> Response:
    def save(change: HazardChange, entry: FormEntry) -> None:
        mitigations.verify(change, page.call.person, mitigation_id, entry.parse(VerificationIn))

    comparison = mitigations.comparison_of(page.call.session, page.fleet, page.row, mitigation_id)
    mitigation = next(each for each in page.hazard.mitigations if each.id == mitigation_id)
    findings = [("true", "Effective"), ("false", "Not effective")]
    fields = [
        _SEEN,
        Field("effective", "Finding", "radio", required=True, choices=findings),
        Field("note", "Supporting evidence", "textarea", required=True),
    ]
    form = Form("Verify the mitigation", fields, page.seen, "Record", mitigation.description)
    return page.serve(form, save, comparison=comparison, prediction=mitigation.prediction)


@router.api_route("/no-action", methods=SHOW_AND_SUBMIT)
def decide_not_to_act(page: EngineersPage) -> Response:
    return page.ask_reason(
        "Decide not to act",
        "The risk then has to be accepted as it stands.",
        lambda change, reason: service.decide_not_to_act(change, page.call.person, reason),
    )


@router.api_route("/accept", methods=SHOW_AND_SUBMIT)
def accept(page: ViewersPage, eliminated: bool = False) -> Response:
    def save(change: HazardChange, entry: FormEntry) -> None:
        accepting.accept(change, page.call.user, entry.parse(AcceptanceIn, eliminated=eliminated))

    hazard = page.hazard
    risk = risk_to_eliminate(hazard.initial, hazard.current) if eliminated else hazard.current.risk
    title = "Mark as eliminated" if eliminated else "Accept the risk"
    intro = (
        f"This is for the {page.profile.authorities[risk]}, or a higher authority. It lapses if "
        f"the risk moves to a worse cell, or the probability reaches {LARGE_RISE} times this one."
    )
    fields = [
        _SEEN,
        Field("rationale", "Rationale", "textarea", required=True),
        Field("expires_on", "Expires on", "date", not eliminated, "Its last day in force, in UTC."),
    ]
    return page.serve(Form(title, fields, page.seen, title, intro), save)


@router.api_route("/acceptances/{acceptance_id}/withdraw", methods=SHOW_AND_SUBMIT)
def withdraw(page: ViewersPage, acceptance_id: RecordId) -> Response:
    return page.ask_reason(
        "Withdraw the acceptance",
        "It stays on record. A closed hazard reopens.",
        lambda change, reason: accepting.withdraw(change, page.call.user, acceptance_id, reason),
    )


@router.api_route("/close", methods=SHOW_AND_SUBMIT)
def close(page: EngineersPage) -> Response:
    return page.ask_reason(
        "Close the hazard",
        "It reopens if its acceptance lapses or its tree breaches again.",
        lambda change, reason: service.close(change, page.call.person, reason),
    )


@router.api_route("/reopen", methods=SHOW_AND_SUBMIT)
def reopen(page: EngineersPage) -> Response:
    return page.ask_reason("Reopen the hazard", "", service.reopen)
