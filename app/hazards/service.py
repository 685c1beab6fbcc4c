"""An engineer's decisions about a hazard as a whole."""

from datetime import UTC, datetime

from app.core.risk.profiles import RiskProfile, Severity
from app.core.wording import listed
from app.hazards.changes import HazardChange
from app.hazards.figures import targets_of
from app.hazards.schemas import Closure, Decision, HazardPatch
from app.kit.errors import ConflictError, FieldError
from app.models.accounts import User


def check_target(profile: RiskProfile, severity: Severity, cell: str) -> None:
    if cell not in (cells := targets_of(profile, severity)):
        raise FieldError("target_cell", f"choose a {severity} cell: {listed(cells, len(cells))}")


def update(change: HazardChange, patch: HazardPatch) -> None:
    change.require_open()
    hazard, given = change.hazard, patch.model_dump(exclude_unset=True)
    after = {name: value for name, value in given.items() if value != getattr(hazard, name)}
    if "target_cell" in after:
        check_target(change.profile, hazard.tree.severity, patch.target_cell)
    before = {name: getattr(hazard, name) for name in after}
    for name, value in after.items():
        setattr(hazard, name, value)
    if after:
        change.audit("hazard.update", f"Changed: {listed(after).replace('_', ' ')}.", before, after)


def _require_none_pending(change: HazardChange) -> None:
    if any(each.state.pending for each in change.hazard.mitigations):
        raise ConflictError("Mitigations are still under way. Finish or cancel them first.")


def decide_not_to_act(change: HazardChange, person: User, reason: str) -> None:
    change.require_open()
    hazard = change.hazard
    _require_none_pending(change)
    decision = Decision(reason=reason, by=person.username, at=datetime.now(UTC))
    before, hazard.no_action = hazard.no_action, decision.model_dump(mode="json")
    change.audit("hazard.no_action", f"Decided not to act. {reason}", before, decision)


def close(change: HazardChange, person: User, reason: str) -> None:
    change.require_open()
    _require_none_pending(change)
    shown = change.shown()
    if shown.closable_as is None:
        raise ConflictError(
            "A hazard closes only once it is verified or eliminated, or with an acceptance in "
            f"force. This one is not verified. {' '.join(shown.not_verified_because)}"
            if shown.up_to_date
            else f"The risk of {shown.tree} is out of date, so the hazard cannot be closed on it."
        )
    closure = Closure(
        reason=reason,
        by=person.username,
        at=datetime.now(UTC),
        ground=shown.closable_as,
        assessment_id=shown.current_assessment_id,
    )
    change.hazard.closure = closure.model_dump(mode="json")
    change.hazard.in_breach = shown.current.fails
    change.audit("hazard.close", f"Closed as {closure.ground}. {reason}", after=closure)


def reopen(change: HazardChange, reason: str) -> None:
    if change.hazard.closure:
        change.reopen(reason)
