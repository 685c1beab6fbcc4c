import datetime
from typing import Annotated

from pydantic import AliasChoices, AliasPath, Field

from app.fields import Input, Output, Text
from app.risk.occurrences import FailedEvent


class OccurrenceExplanation(Input):
    explanation: Annotated[Text, Field(min_length=1)]


class OccurrenceOut(Output):
    """All the events of a cut set were confirmed failed on one aircraft at once."""

    id: int
    tree: str = Field(validation_alias=AliasChoices(AliasPath("tree", "code"), "tree"))
    aircraft: str
    date: datetime.date
    failures: list[FailedEvent]
    found_at: datetime.datetime
    explanation: str | None = Field(description="Until it has one, its tree has an alert.")
    explained_by: str | None
    explained_at: datetime.datetime | None

    @property
    def name(self) -> str:
        return f"{self.aircraft} ({self.date})"

    @property
    def events(self) -> list[str]:
        return [each.event for each in self.failures]
