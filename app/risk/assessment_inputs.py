"""What an assessment takes besides the tree and the plan. It is stored with the assessment."""

from pydantic import BaseModel

from app.editions import Edition
from app.lifedata.reliability import FieldRate
from app.risk.profiles import Severity


class EventLink(BaseModel, frozen=True):
    component: str
    position: str | None = None
    mode_ratio: float = 1.0


class AssessmentInputs(BaseModel):
    # The default is for those that were stored without one.
    edition: Edition = Edition.RELEASE_0_1
    severity: Severity
    profile: str
    profile_version: int
    flight_hours: float
    life_hours: float | None = None
    use_upper_bound: bool = False
    links: dict[str, EventLink] = {}
    rates: dict[str, FieldRate] = {}
