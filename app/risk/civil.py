"""Works out the figure that a civil standard judges: the fleet's top event per flight hour."""

from dataclasses import replace

from app.risk.assessor import Assessor
from app.risk.criteria import CivilVerdict, Criteria
from app.risk.fleet_model import FleetModel
from app.risk.profiles import Basis


def criteria_of(assessor: Assessor) -> Criteria:
    return Criteria.of(assessor.profile, assessor.inputs.severity, assessor.inputs.edition)


def civil_model(model: FleetModel) -> FleetModel:
    """Return the model whose figures are per flight hour, with latent events at full exposure.

    That is `model` itself under a profile that is per flight hour. Any other is built anew from
    the inputs, so a what-if has to make its changes on both.
    """
    assessor = model.assessor
    if assessor.profile.basis is Basis.PER_FLIGHT_HOUR:
        return model
    per_hour = assessor.profile.model_copy(update={"basis": Basis.PER_FLIGHT_HOUR})
    return FleetModel.of(replace(assessor, profile=per_hour))


def breaches_today(model: FleetModel) -> bool:
    """Return whether the fleet or an aircraft is at a binding limit, at today's ages."""
    if model.fleet_verdict.breach or model.aircraft_in_breach:
        return True
    civil = judge_civil(civil_model(model)) if criteria_of(model.assessor).standard else None
    return civil is not None and civil.over_limit


def judge_civil(per_hour: FleetModel) -> CivilVerdict | None:
    """Judge a model from `civil_model` at today's ages. None if the profile has no standard."""
    assessor = per_hour.assessor
    figure = per_hour.fleet_verdict.probability
    return criteria_of(assessor).judge_civil(figure, assessor.tree.single_failures)
