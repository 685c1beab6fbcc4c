"""What a hazard needs next, and what it may be closed on."""

from app.hazards.models import Ground, MitigationState
from app.hazards.schemas import HazardOut
from app.wording import counted, listed

_CLOSING = {
    Ground.ELIMINATED: "Close it: it is eliminated.",
    Ground.VERIFIED: "Close it: the risk is verified to be within the objective.",
    Ground.ACCEPTED: "Close it, or keep it open: its risk is accepted.",
}


def ground_for_closure(hazard: HazardOut) -> Ground | None:
    if not hazard.is_open or any(each.state.pending for each in hazard.mitigations):
        return None
    if hazard.eliminated_cell:
        return Ground.ELIMINATED
    if not hazard.up_to_date:
        return None
    if _is_verified(hazard):
        return Ground.VERIFIED
    return Ground.ACCEPTED if hazard.acceptance else None


def _is_verified(hazard: HazardOut) -> bool:
    """By the last verification, which must not be from before a reopening."""
    made = [each.verification for each in hazard.mitigations if each.verification]
    last = max(made, key=lambda verification: verification.id, default=None)
    if last is None or last.verified_at < (hazard.reopened_at or hazard.opened_at):
        return False
    return last.effective and not last.figure.breach and not hazard.current.breach


def next_step(hazard: HazardOut) -> str:
    if not hazard.is_open:
        return "None. It reopens if its acceptance lapses or its tree breaches again."
    planned = [m for m in hazard.mitigations if m.state is not MitigationState.CANCELLED]
    pending = [m for m in planned if m.state.pending]
    accept = f"the {hazard.authority} accept the {hazard.current.risk} risk"
    if hazard.problem and not hazard.eliminated_cell:
        return f"The tree cannot be assessed. {hazard.problem}"
    if hazard.lapsed and not hazard.closable_as:
        return f"The acceptance has lapsed. Reduce the risk, or have {accept}."
    if pending:
        work = f"Carry out {counted(len(pending), 'mitigation')}"
        work += f", due from {min(each.due for each in pending)}."
        exposed = hazard.current.breach and not hazard.acceptance
        return f"{work} Meanwhile, have {accept}." if exposed else work
    if hazard.closable_as in (Ground.ELIMINATED, Ground.VERIFIED):
        return _CLOSING[hazard.closable_as]
    if any(each.verification is None for each in planned):
        return "Verify what was done against the field data since."
    if hazard.closable_as:
        return _CLOSING[hazard.closable_as]
    if not hazard.up_to_date:
        return "Wait for the tree's assessment."
    if hazard.no_action:
        return f"Have {accept}."
    if planned:
        return f"Verify again with more data, add a mitigation, or have {accept}."
    return "Plan a mitigation, or record a decision not to act."


def warnings_of(hazard: HazardOut) -> list[str]:
    warnings = []
    kinds = [m.kind for m in hazard.mitigations if m.state is not MitigationState.CANCELLED]
    if hazard.severity.number <= 2 and kinds and all(kind.relies_on_people for kind in kinds):
        warnings.append(
            "MIL-STD-882E: warnings, procedures and training should not be the only measure "
            f"against a {hazard.severity} hazard."
        )
    verified = (each.verification for each in hazard.mitigations)
    behind_effective = [each.comparison for each in verified if each and each.effective]
    if any(each.too_little for each in behind_effective):
        warnings.append("A mitigation was found effective on too little field data to tell.")
    if risen := sorted({code for each in behind_effective for code in each.risen}):
        warnings.append(
            f"A mitigation was found effective, though the rate of {listed(risen)} rose after it."
        )
    if hazard.act_by and not hazard.current.breach and not hazard.problem:
        warnings.append(f"If no unit is removed, a breach is forecast for {hazard.act_by}.")
    if hazard.target is None:
        warnings.append(
            f"The target {hazard.target_cell} is no longer a cell for this tree. Choose another."
        )
    if hazard.eliminated_cell and hazard.current.breach and not hazard.problem:
        warnings.append(
            "It is marked eliminated, but its tree is still in breach. Revise or retire the tree."
        )
    return warnings
