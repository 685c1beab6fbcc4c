"""Risk acceptance. An authority is granted by name, and no role confers one."""

from app.clock import today
from app.core.risk.profiles import Risk, RiskProfile
from app.core.wording import listed
from app.hazards.changes import HazardChange
from app.hazards.figures import Figure, covering_authority, risk_to_eliminate
from app.hazards.schemas import AcceptanceIn, AcceptanceOut
from app.kit.errors import ConflictError, FieldError, ForbiddenError, NotFoundError
from app.models.accounts import User
from app.models.hazards import Acceptance, AcceptanceState


def _authority_for(profile: RiskProfile, risk: Risk, person: User | None, act: str) -> str:
    if person and (authority := covering_authority(profile, risk, person.authorities)):
        return authority
    holding = (
        f"{person.username} holds {listed(person.authorities) or 'no authority'}."
        if person
        else "This token acts for no user."
    )
    raise ForbiddenError(
        f"{act} a {risk} risk needs the authority of the {profile.authorities[risk]}. {holding}"
    )


def accept(change: HazardChange, person: User | None, given: AcceptanceIn) -> None:
    hazard = change.hazard
    figure = change.figure_seen(given.assessment_id, even_if_retired=given.eliminated)
    if given.eliminated:
        risk, act = risk_to_eliminate(Figure(**hazard.initial), figure), "Eliminating"
    else:
        risk, act = figure.risk, "Accepting"
    authority = _authority_for(change.profile, risk, person, act)
    if given.expires_on is None and not given.eliminated:
        raise FieldError("expires_on", "is required")
    if given.expires_on and given.expires_on < today():
        raise FieldError("expires_on", f"{given.expires_on} has passed")
    if former := hazard.unended_acceptance:
        if former.eliminated and not given.eliminated:
            raise ConflictError("The hazard is marked eliminated. Withdraw that first.")
        change.end(former, AcceptanceState.SUPERSEDED, "A new one takes its place.")
    acceptance = Acceptance(
        **dict(given),
        figure=figure.model_dump(mode="json"),
        authority=authority,
        accepted_by=change.actor.name,
    )
    hazard.acceptances.append(acceptance)
    change.session.flush()
    what = "Marked eliminated" if given.eliminated else f"Accepted {figure.words}"
    until = f", until {given.expires_on}" if given.expires_on else ""
    summary = f"{what} as {authority}{until}. {given.rationale}"
    change.audit("acceptance.create", summary, after=AcceptanceOut.of(acceptance, today()))
    headline = "marked eliminated" if given.eliminated else "risk accepted"
    change.tell("acceptance.given", headline, f"{change.actor.name}: {summary}")


def withdraw(change: HazardChange, person: User | None, acceptance_id: int, reason: str) -> None:
    """By whoever gave it, or by anyone with the authority for its risk."""
    hazard = change.hazard
    found = next((each for each in hazard.acceptances if each.id == acceptance_id), None)
    if found is None:
        raise NotFoundError(f"Hazard {hazard.id} has no acceptance {acceptance_id}.")
    if person is None or person.username != found.accepted_by:
        risk = Figure(**found.figure).risk
        _authority_for(change.profile, risk, person, "Withdrawing the acceptance of")
    if found.end:
        raise ConflictError(f"Acceptance {found.id} is no longer in force. {found.end.reason}")
    change.end(found, AcceptanceState.WITHDRAWN, reason)
