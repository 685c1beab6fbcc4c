"""What a what-if asks, and what it answers."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, model_validator

from app.fields import Code, Duration, Input, Text
from app.lifedata.methods import RateMethod
from app.risk.assessment_result import AircraftVerdict, TopVerdict
from app.risk.profiles import Basis
from app.wording import hours, scientific


class Subject(Input):
    event: Text | None = None
    component: Code | None = Field(None, description="Stands for every event linked to it.")

    @model_validator(mode="after")
    def _check_one_subject(self) -> Self:
        if (self.event is None) == (self.component is None):
            raise ValueError("name either an event or a component")
        return self

    @property
    def name(self) -> str:
        return self.event or self.component or ""


class Change(Subject):
    rate: Annotated[float, Field(ge=0, le=1e6)] | None = Field(
        None, description="A constant rate. A component's is multiplied by each mode ratio."
    )
    exposure: Duration | None = Field(None, description="The check interval.")
    life_limit: Duration | None = Field(None, description="No unit starts a flight older.")
    failed: bool = False
    rate_method: RateMethod | None = Field(None, description="For a component.")

    @model_validator(mode="after")
    def _check_it_changes_something(self) -> Self:
        if not self.words:
            raise ValueError("give a rate, exposure, life_limit, failed or rate_method")
        if self.rate_method and self.event:
            raise ValueError("a rate method belongs to a component, not to an event")
        return self

    @property
    def words(self) -> list[str]:
        phrases = {
            f"rate by {self.rate_method.label if self.rate_method else ''}": self.rate_method,
            f"a rate of {scientific(self.rate)} per hour": self.rate is not None,
            f"a check interval of {hours(self.exposure)}": self.exposure,
            f"a life limit of {hours(self.life_limit)}": self.life_limit,
            "failed": self.failed,
        }
        return [phrase for phrase, given in phrases.items() if given]


class Goal(Subject):
    longest: Literal["exposure", "life_limit"]


class Scenario(Input):
    changes: list[Change] = Field([], max_length=50, description="Applied in order.")
    solve: Goal | None = Field(None, description="Found after the changes, and then applied too.")


class Outcome(BaseModel):
    top: TopVerdict = Field(description="The fleet's figure.")
    worst_aircraft: AircraftVerdict | None = Field(description="Where a rate depends on age.")
    aircraft_in_breach: int

    @property
    def worst(self) -> TopVerdict:
        return self.worst_aircraft or self.top


class Solution(BaseModel):
    hours: float | None = Field(description="Null unless `finding` is `found`.")
    finding: Literal["found", "none_meets", "any_meets"]
    message: str


class WhatIf(BaseModel):
    basis: Basis
    objective: float | None
    before: Outcome
    after: Outcome = Field(description="Today, with any unit past a life limit replaced.")
    at_life_limit: Outcome | None = Field(
        description="With every life-limited unit at its worst age within the limit."
    )
    solution: Solution | None
    warnings: list[str] = []
