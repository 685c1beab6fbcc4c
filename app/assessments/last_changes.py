"""Keeps what an explanation needs beyond an assessment's inputs, and rebuilds its model."""

import hashlib
from collections.abc import Sequence

from sqlalchemy import Select, delete, exists, select
from sqlalchemy.orm import Session, aliased

from app.assessments.assessing import AssessmentResult
from app.assessments.service import TreeStatus
from app.assessments.utilization_snapshots import Kept
from app.clock import today
from app.core.risk.ageing import ComponentAges, InstalledUnits
from app.core.risk.assessment_inputs import AssessmentInputs
from app.core.risk.assessor import Assessor
from app.core.risk.fleet_model import FleetModel
from app.core.risk.packing import pack, unpack
from app.core.risk.profiles import RiskProfile, built_in_profiles
from app.database.base import Json
from app.database.bulk import among_ids, insert_rows
from app.models.assessments import LastChange
from app.models.history import Assessment, AssessmentRef
from app.models.profiles import ProfileVersion
from app.trees.solved_cache import solved_tree

_NEWEST_DIGESTS = (
    select(LastChange.tree_id, LastChange.digest)
    .where(among_ids(LastChange.tree_id))
    .order_by(LastChange.after_id)
)
_newer = aliased(LastChange)
_DROP_OLDER = delete(LastChange).where(
    among_ids(LastChange.tree_id),
    exists().where(_newer.tree_id == LastChange.tree_id, _newer.after_id > LastChange.after_id),
)


def _packed(units: InstalledUnits) -> bytes:
    components = sorted(units.components.items())
    positions = {code: list(each.positions) for code, each in components}
    return pack(positions, [each.ages for _, each in components])


def _units(change: LastChange | None) -> InstalledUnits | None:
    if not (change and change.ages and change.kept):
        return None
    positions, ages = unpack(change.ages)
    return InstalledUnits(
        change.kept.operations,
        {
            code: ComponentAges(positions[code], at)
            for code, at in zip(positions, ages, strict=True)
        },
    )


def change_facts(
    assessment: AssessmentRef,
    before_id: int | None,
    found: AssessmentResult,
    operations: Kept | None,
) -> Json:
    ages = _packed(found.units) if found.units else None
    facts = found.inputs.model_dump_json(exclude={"rates": {"__all__": {"notes"}}})
    digest = hashlib.sha256(f"{found.plan_id} {facts} {operations and operations.digest} ".encode())
    digest.update(ages or b"")
    return {
        "tree_id": assessment.tree_id,
        "digest": digest.hexdigest(),
        "after_id": assessment.id,
        "before_id": before_id,
        "ages": ages,
        "operations_id": operations and operations.id,
    }


def record_last_changes(session: Session, facts: list[Json]) -> None:
    """An assessment with the plan, inputs and ages of the one before leaves the last change be."""
    run = session.connection().execute
    newest = dict(run(_NEWEST_DIGESTS, {"ids": [each["tree_id"] for each in facts]}).all())
    if changes := [each for each in facts if each["digest"] != newest.get(each["tree_id"])]:
        run(_DROP_OLDER, {"ids": [each["tree_id"] for each in changes]})
        insert_rows(session, LastChange, changes)


def last_changes(session: Session, tree_id: int) -> Sequence[LastChange]:
    """The newest first. The other has the ages that held until it."""
    return session.scalars(_newest_first(tree_id)).all()


def _newest_first(tree_id: int) -> Select[LastChange]:
    return select(LastChange).filter_by(tree_id=tree_id).order_by(LastChange.after_id.desc())


def rebuild_model(
    session: Session, assessment: Assessment, change: LastChange | None
) -> FleetModel | None:
    """The model that gave the assessment. None if it needs ages that `change` has not kept."""
    inputs, units = assessment.inputs, _units(change)
    if units is None and (inputs.daily_hours or any(rate.law for rate in inputs.rates.values())):
        return None
    tree = solved_tree(assessment.plan.revision)
    return FleetModel.of(Assessor(tree, profile_of(session, inputs), inputs, units))


def current_model(session: Session, status: TreeStatus) -> FleetModel | None:
    """The model that the records would give now, if the last assessment's is that."""
    assessment = status.assessment
    if not (assessment and status.up_to_date and assessment.as_of == today()):
        return None
    return rebuild_model(
        session, assessment, session.scalar(_newest_first(assessment.tree_id).limit(1))
    )


def profile_of(session: Session, inputs: AssessmentInputs) -> RiskProfile:
    if built_in := built_in_profiles().get(inputs.profile):
        return built_in
    query = select(ProfileVersion).filter_by(code=inputs.profile, version=inputs.profile_version)
    return RiskProfile.model_validate(session.scalars(query).one().definition)
