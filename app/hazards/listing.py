"""Reads hazards, always with their tree's present risk. The number of queries is constant."""

from collections.abc import Iterable, Sequence

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from app.audit.models import AuditEntry
from app.database.bulk import among
from app.database.paging import Page
from app.errors import NotFoundError
from app.fleets.models import Fleet
from app.hazards import guidance
from app.hazards.figures import Figure, Target, targets_of
from app.hazards.models import Hazard, HazardAlert, HazardState, Mitigation
from app.hazards.schemas import (
    HazardCriteria,
    HazardFilter,
    HazardOut,
    MitigationFields,
    MitigationOut,
    Prediction,
)
from app.monitoring.profiles.service import get_profile
from app.monitoring.service import TreeStatus, statuses_of
from app.monitoring.what_ifs.models import SavedWhatIf
from app.risk.profiles import RiskProfile
from app.risk.scenario import WhatIf
from app.trees.models import Tree

_AS_STORED = (
    *("id", "title", "description", "state", "opened_by", "opened_at", "initial", "target_cell"),
    *("evidence", "no_action", "reopened_at", "reopened_because"),
)


def _in_fleet(fleet: Fleet) -> Select[Hazard]:
    return select(Hazard).join(Tree).where(Tree.fleet_id == fleet.id)


def get_hazard(session: Session, fleet: Fleet, hazard_id: int) -> Hazard:
    hazard = session.scalar(_in_fleet(fleet).where(Hazard.id == hazard_id))
    if hazard is None:
        raise NotFoundError(f"Fleet {fleet.code} has no hazard {hazard_id}.")
    return hazard


def hazard_of(session: Session, fleet: Fleet, hazard_id: int) -> HazardOut:
    return _present_all(session, fleet, [get_hazard(session, fleet, hazard_id)])[0]


def hazards_of(session: Session, fleet: Fleet) -> list[HazardOut]:
    """Open ones first, and then the worst."""
    found = _present_all(session, fleet, session.scalars(_in_fleet(fleet)).all())
    return sorted(
        found, key=lambda h: (not h.is_open, -h.current.risk.rank, -h.current.probability, h.id)
    )


def matching(hazards: Iterable[HazardOut], wanted: HazardCriteria) -> list[HazardOut]:
    return [
        hazard
        for hazard in hazards
        if wanted.state in ("", hazard.state)
        and wanted.tree.lower() in ("", hazard.tree.lower())
        and wanted.risk in ("", hazard.current.risk)
        and (not wanted.flag or getattr(hazard, wanted.flag))
    ]


def list_hazards(session: Session, fleet: Fleet, wanted: HazardFilter) -> Page[HazardOut]:
    found = sorted(matching(hazards_of(session, fleet), wanted), key=lambda hazard: -hazard.id)
    rest = [each for each in found if wanted.cursor is None or each.id < int(wanted.cursor)]
    shown = rest[: wanted.limit]
    return Page(items=shown, next=str(shown[-1].id) if len(rest) > len(shown) else None)


def hazard_ids_by_alert(session: Session, alert_ids: Iterable[int]) -> dict[int, int]:
    query = select(HazardAlert.alert_id, HazardAlert.hazard_id)
    found = session.execute(query.where(among(HazardAlert.alert_id, list(alert_ids))))
    return {row.alert_id: row.hazard_id for row in found}


def subject_of(fleet: Fleet, hazard_id: int) -> str:
    return f"fleets/{fleet.code}/hazards/{hazard_id}"


def timeline_of(session: Session, fleet: Fleet, hazard_id: int) -> Sequence[AuditEntry]:
    query = select(AuditEntry).filter_by(subject=subject_of(fleet, hazard_id))
    return session.scalars(query.order_by(AuditEntry.id.desc())).all()


def _present_all(session: Session, fleet: Fleet, hazards: Sequence[Hazard]) -> list[HazardOut]:
    if not hazards:
        return []
    profile = get_profile(session, fleet.risk_profile)
    trees = list({hazard.tree for hazard in hazards})
    statuses = {status.tree.id: status for status in statuses_of(session, trees)}
    return [_present(hazard, statuses[hazard.tree_id], profile) for hazard in hazards]


def _present(hazard: Hazard, status: TreeStatus, profile: RiskProfile) -> HazardOut:
    assert status.assessment, "A hazard opens only on a tree that has been assessed."
    assert status.summary
    current, severity = Figure.of(status.assessment), hazard.tree.severity
    target = targets_of(profile, severity).get(hazard.target_cell)
    mitigations = sorted(hazard.mitigations, key=lambda each: each.kind.precedence)
    shown = HazardOut.model_validate(
        {name: getattr(hazard, name) for name in _AS_STORED}
        | {
            "tree": hazard.tree.code,
            "severity": severity,
            "initial_assessment_id": hazard.assessment_id,
            "current": current,
            "current_assessment_id": status.assessment.id,
            "up_to_date": status.up_to_date,
            "act_by": status.summary.act_by,
            "data_warnings": status.summary.warnings,
            "problem": status.problem,
            "target": target,
            "authority": profile.authorities[current.risk],
            "eliminated_cell": None,
            "alerts": [each.snapshot for each in hazard.alerts],
            "mitigations": [_mitigation(each, target, profile) for each in mitigations],
            "acceptances": hazard.acceptances[::-1],
            "closure": hazard.closure if hazard.state is HazardState.CLOSED else None,
        }
    )
    if shown.acceptance and shown.acceptance.eliminated:
        shown.eliminated_cell = f"{severity.number}F"
    shown.closable_as = guidance.ground_for_closure(shown)
    shown.next_step, shown.warnings = guidance.next_step(shown), guidance.warnings_of(shown)
    return shown


def _mitigation(row: Mitigation, target: Target | None, profile: RiskProfile) -> MitigationOut:
    return MitigationOut(
        **dict(MitigationFields.model_validate(row)),
        overdue=row.overdue,
        prediction=_prediction(row.what_if, target, profile) if row.what_if else None,
        verifications=row.verifications,
    )


def _prediction(saved: SavedWhatIf, target: Target | None, profile: RiskProfile) -> Prediction:
    result = WhatIf.model_validate(saved.result)
    # Just after the old units are replaced, a life limit looks better than it will stay.
    outcome = result.at_life_limit or result.after
    figure = Figure.worse_of(outcome.top, outcome.worst_aircraft, result.basis)
    if target and (result.basis, figure.cell[0]) != (profile.basis, target.cell[0]):
        target = None  # The basis or severity has changed since it was saved.
    return Prediction(
        name=saved.name,
        figure=figure,
        up_to_date=saved.up_to_date,
        reaches_target=target.is_met_by(figure.probability) if target else None,
        warnings=result.warnings,
    )
