from typing import Annotated

from pydantic import AliasChoices, AliasPath, Field

from app.fields import Code, Fraction, Input, Name, Output, Text


class LinkIn(Input):
    tree: Code
    event: Annotated[Text, Field(min_length=1, max_length=500)]
    component: Code
    position: Name | None = None
    mode_ratio: Fraction = Field(1.0, description="The part of its failures that cause the event.")


class LinkOut(Output):
    id: int
    tree: str = Field(validation_alias=AliasChoices(AliasPath("tree", "code"), "tree"))
    event: str
    component: str = Field(
        validation_alias=AliasChoices(AliasPath("component", "code"), "component")
    )
    position: str | None
    mode_ratio: float
