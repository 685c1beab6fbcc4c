from typing import Annotated

from fastapi import UploadFile
from pydantic import AfterValidator, AliasChoices, Field

from app.faulttree.model import Clock, EventKind, UnderlyingRate, Weibull
from app.fields import Hours, Input, Output, Text
from app.fleets.imports.schemas import ReadingChoices

_RATE_CLOCK = "Whether the rate is per flight hour or per calendar hour. Null: plain hours."
_EXPOSURE_CLOCK = "`calendar` if the exposure counts 24 h a day. Null: flight hours."


def _calendar_or_none(clock: Clock | None) -> Clock | None:
    return clock if clock is Clock.CALENDAR else None


class EventOut(Output):
    event: str = Field(validation_alias=AliasChoices("name", "event"))
    kind: EventKind
    probability: float | None
    rate: float | None
    exposure: float | None
    rate_clock: Clock | None = Field(None, description=_RATE_CLOCK)
    exposure_clock: Clock | None = Field(None, description=_EXPOSURE_CLOCK)
    one_flight: bool = Field(False, description="Its file says that it is exposed for one flight.")
    underlying: UnderlyingRate | None = None
    weibull: Weibull | None
    description: str
    is_quantified: bool


class EventPatch(Input):
    """What is left out stays, and null erases. A probability and a rate replace each other."""

    event: Annotated[Text, Field(min_length=1)]
    probability: float | None = Field(None, ge=0, le=1)
    rate: float | None = Field(None, ge=0, le=1e9)
    rate_clock: Clock | None = Field(None, description=_RATE_CLOCK)
    exposure: Hours | None = None
    exposure_clock: Annotated[Clock | None, AfterValidator(_calendar_or_none)] = Field(
        None, description=f"{_EXPOSURE_CLOCK} A new exposure without it is in flight hours."
    )
    description: Text | None = None


class EventTableIn(ReadingChoices):
    revision: int | None = Field(
        None, ge=1, lt=2**31, description="To build on. By default the latest that has not failed."
    )
    adopt: bool = Field(False, description="Take force even if the revision is drastic.")


class EventTableUpload(EventTableIn):
    file: UploadFile


class EventsOutcome(Output):
    revision: int = Field(description="The new one, unless `updated` is 0.")
    updated: int
    unchanged: int
    warnings: list[str]
