import datetime
from typing import Self

from pydantic import AliasChoices, AliasPath, Field, model_validator

from app.fields import Code, Day, Hours, Input, Name, Output, PastDay


class AircraftPatch(Input):
    serial_number: Name | None = None
    base: Name | None = None
    entry_into_service: Day | None = None
    log_start: PastDay | None = Field(None, description="Takes the place of the fleet's.")
    retired: PastDay | None = None


class AircraftIn(AircraftPatch):
    aircraft: Code = Field(description="Its registration.")


class AircraftOut(Output):
    aircraft: str = Field(validation_alias=AliasChoices("registration", "aircraft"))
    serial_number: str | None
    base: str | None
    entry_into_service: datetime.date | None
    log_start: datetime.date | None
    retired: datetime.date | None


class ReadingIn(Input):
    aircraft: Code
    date: PastDay
    total_hours: Hours | None = Field(None, description="Cumulative.")
    hours: Hours | None = Field(None, description="Flown since the reading before.")
    total_cycles: int | None = Field(None, ge=0, le=10**9)

    @model_validator(mode="after")
    def _needs_hours(self) -> Self:
        if self.total_hours is None and self.hours is None:
            raise ValueError("give total_hours or hours")
        return self


class ReadingOut(Output):
    aircraft: str = Field(
        validation_alias=AliasChoices(AliasPath("aircraft", "registration"), "aircraft")
    )
    date: datetime.date
    total_hours: float | None
    hours: float | None
    total_cycles: int | None
