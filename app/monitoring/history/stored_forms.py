"""An assessment's parts as JSON in which more flying changes only a few numbers.

This is a storage format. A figure is put in terms of the fleet's hours only if one multiplication
or division gives it back to the last bit. Otherwise it is stored as it is.
"""

from datetime import date

from app.database.base import Json
from app.lifedata.constant import most_failures
from app.risk.assessment_inputs import AssessmentInputs
from app.risk.assessment_result import AircraftVerdict

# Each rate, and the name of its numerator.
_NUMERATORS = {"rate": "rate_count", "upper_bound": "upper_bound_count"}


def stored_inputs(inputs: AssessmentInputs, fleet_hours: float) -> Json:
    stored = inputs.model_dump(mode="json", exclude_defaults=True)
    if fleet_hours:
        stored["fleet_hours"] = fleet_hours
        for rate in stored.get("rates", {}).values():
            _take_hours_out(rate, fleet_hours)
    return stored


def _take_hours_out(rate: Json, fleet_hours: float) -> None:
    unit_hours, count = rate["unit_hours"], rate.get("count", 0)
    units = round(unit_hours / fleet_hours)
    if not units or units * fleet_hours != unit_hours:
        return
    del rate["unit_hours"]
    rate["units"] = units
    for name, numerator in (("rate", count), ("upper_bound", most_failures(count))):
        if rate.get(name) == numerator / unit_hours:
            del rate[name]
            rate[_NUMERATORS[name]] = numerator


def read_inputs(stored: Json) -> AssessmentInputs:
    rates = {
        code: _with_hours(rate, stored["fleet_hours"]) if "units" in rate else rate
        for code, rate in stored.get("rates", {}).items()
    }
    return AssessmentInputs.model_validate(stored | {"rates": rates})


def _with_hours(rate: Json, fleet_hours: float) -> Json:
    unit_hours = rate["units"] * float(fleet_hours)
    rates = {name: rate[key] / unit_hours for name, key in _NUMERATORS.items() if key in rate}
    return rate | rates | {"unit_hours": unit_hours}


def stored_aircraft(verdict: AircraftVerdict | None) -> Json | None:
    if verdict is None:
        return None
    stored = verdict.model_dump(mode="json", exclude={"crosses_on"})
    return stored | {"crossing_day": verdict.crosses_on and verdict.crosses_on.toordinal()}


def read_aircraft(stored: Json | None) -> AircraftVerdict | None:
    if stored is None:
        return None
    if day := stored.get("crossing_day"):
        stored = stored | {"crosses_on": date.fromordinal(int(day))}
    return AircraftVerdict.model_validate(stored)
