"""An assessment's parts as JSON in which more flying changes only a few numbers.

This is a storage format. A figure is put in terms of the fleet's hours only if one multiplication
or division gives it back to the last bit. Otherwise it is stored as it is.
"""

import re
from datetime import date
from functools import lru_cache

from app.core.lifedata.fits.constant import most_failures
from app.core.risk.assessment_inputs import AssessmentInputs
from app.core.risk.assessment_result import AircraftVerdict
from app.database.base import Json

# In place of a rate that is its count over its unit hours.
_COUNTED = "counted"
# A count that stands as a word of its own, as in "leaves out 12 removals".
_COUNT = re.compile(r"(?<= )([1-9][0-9]{0,2})(?= )")


def stored_inputs(inputs: AssessmentInputs, fleet_hours: float) -> Json:
    stored = inputs.model_dump(mode="json", exclude_defaults=True)
    for rate in stored.get("rates", {}).values():
        _take_hours_out(rate, fleet_hours)
        if "notes" in rate:
            rate["note_parts"] = list(map(_parts, rate.pop("notes")))
    return stored | {"fleet_hours": fleet_hours}


def _take_hours_out(rate: Json, fleet_hours: float) -> None:
    unit_hours, count = rate["unit_hours"], rate.get("count", 0)
    units = round(unit_hours / fleet_hours) if fleet_hours else 0
    if not units or units * fleet_hours != unit_hours:
        return
    del rate["unit_hours"]
    rate["units"] = units
    if count and rate.get("rate") == count / unit_hours:
        rate["rate"] = _COUNTED
    if rate.get("upper_bound") == most_failures(count) / unit_hours:
        del rate["upper_bound"]
        rate["most_failures"] = most_failures(count)


@lru_cache(maxsize=4096)
def _parts(note: str) -> list[str | int]:
    """It is shared: most notes stand in several trees, and through many assessments."""
    return [int(part) if at % 2 else part for at, part in enumerate(_COUNT.split(note))]


def read_inputs(stored: Json) -> AssessmentInputs:
    hours = float(stored.get("fleet_hours", 0))
    rates = {code: _read_rate(dict(rate), hours) for code, rate in stored.get("rates", {}).items()}
    return AssessmentInputs.model_validate(stored | {"rates": rates})


def _read_rate(rate: Json, fleet_hours: float) -> Json:
    if "units" in rate:
        rate["unit_hours"] = rate["units"] * fleet_hours
    if rate.get("rate") == _COUNTED:
        rate["rate"] = rate["count"] / rate["unit_hours"]
    if "most_failures" in rate:
        rate["upper_bound"] = rate["most_failures"] / rate["unit_hours"]
    if "note_parts" in rate:
        rate["notes"] = list(map(_joined, rate["note_parts"]))
    return rate


def _joined(parts: list[str | float]) -> str:
    return "".join(part if isinstance(part, str) else str(int(part)) for part in parts)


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
