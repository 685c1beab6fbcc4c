from typing import Annotated

from fastapi import UploadFile
from pydantic import AliasChoices, Field

from app.faulttree.model import EventKind, Weibull
from app.fields import Hours, Input, Output, Text
from app.fleets.imports.schemas import ReadingChoices


class EventOut(Output):
    event: str = Field(validation_alias=AliasChoices("name", "event"))
    kind: EventKind
    probability: float | None
    rate: float | None
    exposure: float | None
    weibull: Weibull | None
    description: str
    is_quantified: bool


class EventPatch(Input):
    """What is left out stays, and null erases. A probability and a rate replace each other."""

    event: Annotated[Text, Field(min_length=1)]
    probability: float | None = Field(None, ge=0, le=1)
    rate: float | None = Field(None, ge=0, le=1e9)
    exposure: Hours | None = None
    description: Text | None = None


class EventTableIn(ReadingChoices):
    revision: int | None = Field(
        None, ge=1, lt=2**31, description="To build on. By default the latest that has not failed."
    )


class EventTableUpload(EventTableIn):
    file: UploadFile


class EventsOutcome(Output):
    revision: int = Field(description="The new one, unless `updated` is 0.")
    updated: int
    unchanged: int
    warnings: list[str]
