"""Keeps what an explanation needs beyond an assessment's inputs, and rebuilds its model."""

import hashlib
from typing import Self

import numpy as np
from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from app.database.base import Json
from app.lifedata.operations import Operations
from app.monitoring.models import Assessment, LastChange
from app.monitoring.profiles.models import ProfileVersion
from app.risk.ageing import ComponentAges, InstalledUnits
from app.risk.assessment_inputs import AssessmentInputs
from app.risk.assessor import Assessor
from app.risk.fleet_model import FleetModel
from app.risk.profiles import RiskProfile, built_in_profiles
from app.trees.solved import solved_tree


class _Ages(BaseModel):
    registrations: list[str]
    weights: list[float]
    daily_hours: list[float]
    # By component: its positions, and a row of ages for each aircraft.
    components: dict[str, tuple[list[str], list[list[float]]]]

    @classmethod
    def of(cls, units: InstalledUnits) -> Self:
        return cls(
            registrations=list(units.operations.registrations),
            weights=units.operations.weights.tolist(),
            daily_hours=units.operations.daily_hours.tolist(),
            components={
                code: (list(each.positions), each.ages.tolist())
                for code, each in sorted(units.components.items())
            },
        )

    def units(self) -> InstalledUnits:
        """Enough for the figures of the day, but not for a forecast."""
        flying = np.array(self.weights), np.array(self.daily_hours)
        return InstalledUnits(
            Operations(tuple(self.registrations), *flying, known_on=()),
            {
                code: ComponentAges(positions, np.array(ages))
                for code, (positions, ages) in self.components.items()
            },
        )


def note_change(
    session: Session,
    assessment: Assessment,
    before_id: int | None,
    inputs: AssessmentInputs,
    units: InstalledUnits | None,
) -> None:
    """An assessment with the plan, inputs and ages of the one before leaves the last change be."""
    ages = _Ages.of(units) if units else None
    facts = inputs.model_dump_json(exclude={"rates": {"__all__": {"notes"}}})
    whole = f"{assessment.plan_id} {facts} {ages and ages.model_dump_json()}"
    changed = {
        "digest": hashlib.sha256(whole.encode()).hexdigest(),
        "after_id": assessment.id,
        "before_id": before_id,
    }
    new = insert(LastChange).values(
        tree_id=assessment.tree_id, ages_after=ages and ages.model_dump(), **changed
    )
    session.execute(
        new.on_conflict_do_update(
            index_elements=[LastChange.tree_id],
            set_={
                **changed,
                "ages_after": new.excluded.ages_after,
                "ages_before": LastChange.ages_after,
            },
            where=LastChange.digest != new.excluded.digest,
        )
    )


def rebuilt(session: Session, assessment: Assessment, ages: Json | None) -> FleetModel | None:
    """The model that gave the assessment. None if it needs ages that were not kept."""
    inputs = AssessmentInputs.model_validate(assessment.inputs)
    if ages is None and any(rate.law for rate in inputs.rates.values()):
        return None
    units = _Ages.model_validate(ages).units() if ages else None
    tree = solved_tree(assessment.plan.revision)
    return FleetModel.of(Assessor(tree, profile_of(session, inputs), inputs, units))


def profile_of(session: Session, inputs: AssessmentInputs) -> RiskProfile:
    if built_in := built_in_profiles().get(inputs.profile):
        return built_in
    query = select(ProfileVersion).filter_by(code=inputs.profile, version=inputs.profile_version)
    return RiskProfile.model_validate(session.scalars(query).one().definition)
