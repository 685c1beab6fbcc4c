from typing import Annotated

from pydantic import AliasChoices, AliasPath, Field

from app.core.fields import Code, Duration, Fraction, Input, Name, Output, Text
from app.database.paging import PageRequest
from app.plans.link_suggestions import Suggestion


class LinkIn(Input):
    tree: Code
    event: Annotated[Text, Field(min_length=1, max_length=500)]
    component: Code
    position: Name | None = None
    mode_ratio: Fraction = Field(1.0, description="The part of its failures that cause the event.")
    at_risk_time_only: bool = Field(
        False,
        description="The unit fails evenly through the flight, so an exposure shorter than a "
        "flight is kept. Otherwise a linked event is exposed for at least one flight.",
    )
    exposure: Duration | None = Field(
        None,
        description="For an event that has none; a fixed probability takes no field rate without. "
        "It makes a new revision of the tree.",
    )


class LinksIn(Input):
    items: list[LinkIn] = Field(max_length=10_000)


class LinkFilter(PageRequest):
    tree: Code | None = None
    component: Code | None = None
    event: Text | None = None


class EventFilter(Input):
    text: Text = Field("", description="Words of the event's name or description.")
    unlinked: bool = False
    suggested: bool = Field(False, description="Only events with a suggestion.")


class LinkOut(Output):
    id: int
    tree: str = Field(validation_alias=AliasChoices(AliasPath("tree", "code"), "tree"))
    event: str
    component: str = Field(
        validation_alias=AliasChoices(AliasPath("component", "code"), "component")
    )
    position: str | None
    mode_ratio: float
    at_risk_time_only: bool = False


class EventLinking(Output):
    event: str
    description: str
    critical: bool
    needs_exposure: bool = Field(description="It takes no field rate until it is given one.")
    link: LinkOut | None
    suggestion: Suggestion | None = Field(description="For an event with no link. Never saved.")
