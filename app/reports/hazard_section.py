"""The hazard log: what is being done about each risk, and who accepted what remains."""

from collections.abc import Sequence

from app.hazards.figures import Figure
from app.hazards.schemas import AcceptanceOut, HazardOut, MitigationOut
from app.reports.document import (
    Block,
    Cell,
    Heading,
    Paragraph,
    Section,
    Value,
    alarm,
    cell,
    identifier,
    table,
)
from app.reports.periods import Period
from app.reports.reported import probability_of, risk_of

_TITLE = "Hazards and acceptances"


def hazards(everything: Sequence[HazardOut], period: Period) -> Section:
    shown = [h for h in everything if not h.closure or h.closure.at >= period.opens]
    blocks: list[Block] = []
    if older := len(everything) - len(shown):
        blocks.append(Paragraph(f"Closed before the period, and left out: {older:,}."))
    if not shown:
        return Section(_TITLE, [Paragraph("No hazard is open."), *blocks])
    blocks += [
        table(
            ["No.", "Hazard", "Initial", "Now", "Risk now", "Figure of", "Target", "Standing"],
            map(_hazard, shown),
        ),
        *(Paragraph(f"Hazard {hazard.id}. {text}") for hazard in shown for text in hazard.warnings),
        Heading("Mitigations"),
        table(
            ["No.", "Kind", "Action", "Owner", "Due", "Predicted", "Figure of", "State"],
            (row for hazard in shown for row in _actions(hazard)),
        ),
        Heading("Acceptances"),
        table(
            ["No.", "Risk", "Probability", "Figure of", "Accepted", "Until", "Rationale", "State"],
            (_acceptance(hazard, each) for hazard in shown for each in hazard.acceptances),
            empty="No risk has been accepted.",
        ),
    ]
    return Section(_TITLE, blocks)


def _whose(figure: Figure) -> str:
    return f"{figure.aircraft or 'the fleet'}, {figure.basis.label}"


def _hazard(hazard: HazardOut) -> list[Value]:
    mark = "" if hazard.up_to_date else "blocked" if hazard.problem else "stale"
    standing: Value = alarm(f"open, {'acceptance lapsed' if hazard.lapsed else 'not accepted'}")
    if hazard.closure:
        standing = f"closed on {hazard.closure.at:%Y-%m-%d}: {hazard.closure.reason}"
    elif hazard.eliminated_cell:
        standing = f"open, eliminated ({hazard.eliminated_cell})"
    elif hazard.acceptance:
        standing = "open, accepted"
    return [
        identifier(hazard.id),
        f"{hazard.tree}: {hazard.title}" if hazard.title != hazard.tree else hazard.tree,
        risk_of(hazard.initial).marked("" if hazard.evidence.up_to_date else "stale at opening"),
        probability_of(hazard.current).marked(mark),
        risk_of(hazard.current).marked(mark),
        _whose(hazard.current),
        hazard.target_cell,
        standing,
    ]


def _actions(hazard: HazardOut) -> list[list[Value]]:
    number = identifier(hazard.id)
    rows = [[number, *_mitigation(each)] for each in hazard.mitigations]
    if decision := hazard.no_action:
        decided = f"decided on {decision.at:%Y-%m-%d}"
        rows.append([number, "no action", decision.reason, decision.by, *[None] * 3, decided])
    return rows


def _mitigation(mitigation: MitigationOut) -> list[Value]:
    predicted: list[Value] = [None, None]
    if prediction := mitigation.prediction:
        figure, mark = prediction.figure, "" if prediction.up_to_date else "stale"
        predicted = [probability_of(figure).marked(mark), _whose(figure)]
    state = mitigation.state.replace("_", " ")
    check = mitigation.verification
    if mitigation.done_on:
        outcome = "not verified" if not check else "effective" if check.effective else "ineffective"
        state += f" on {mitigation.done_on}, {outcome}"
    return [
        mitigation.kind.label,
        mitigation.description,
        mitigation.owner,
        cell(mitigation.due).marked("overdue" * mitigation.overdue),
        *predicted,
        Cell(state, mark=check.doubt if check else ""),
    ]


def _acceptance(hazard: HazardOut, acceptance: AcceptanceOut) -> list[Value]:
    state = [acceptance.state.replace("_", " "), acceptance.ended_because]
    return [
        identifier(hazard.id),
        "eliminated" if acceptance.eliminated else risk_of(acceptance.figure),
        probability_of(acceptance.figure),
        _whose(acceptance.figure),
        f"{acceptance.accepted_at:%Y-%m-%d} by {acceptance.accepted_by}, as "
        f"{acceptance.authority}, on assessment {acceptance.assessment_id}",
        cell(acceptance.expires_on).marked("soon" * acceptance.expires_soon),
        acceptance.rationale,
        ": ".join(filter(None, state)),
    ]
