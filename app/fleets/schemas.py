from datetime import date

from pydantic import Field

from app.clock import PastDay
from app.core.fields import KEPT, Code, Duration, Input, Name, Output
from app.core.risk.profiles import DEFAULT_PROFILE


class FleetIn(Input):
    code: Code
    name: Name
    average_flight_hours: Duration
    risk_profile: Code = DEFAULT_PROFILE
    life_hours: Duration | None = Field(None, description="Needed by a per-life profile.")
    log_start: PastDay | None = Field(
        None, description="From when every removal is on record. If null, it is inferred."
    )


class FleetPatch(Input):
    name: Name = KEPT
    average_flight_hours: Duration = KEPT
    risk_profile: Code = KEPT
    life_hours: Duration | None = None
    log_start: PastDay | None = None


class FleetOut(Output):
    code: str
    name: str
    average_flight_hours: float
    risk_profile: str
    life_hours: float | None
    log_start: date | None
    retired_because: str | None = None
