from datetime import datetime
from typing import Annotated, Self

from pydantic import AliasChoices, BaseModel, Field

from app.core.caveats import Caveat, Scope
from app.core.fields import Input, Output, Text


def doubt_id(caveat: Caveat, tree: str) -> str:
    """Return the id of a doubt on this tree. One about the fleet's records is the same on all."""
    return caveat.kind if caveat.scope is Scope.FLEET else f"{caveat.kind}@{tree}"


class DoubtAcceptanceIn(Input):
    reason: Annotated[Text, Field(min_length=1)]
    version: str | None = Field(
        None, description="The doubt's `version` as you read it. If it has changed, 409."
    )


class DoubtAcceptanceOut(Output):
    id: int
    doubt: str = Field(validation_alias=AliasChoices("code", "doubt"))
    message: str = Field(description="The doubt, as it was worded when it was accepted.")
    reason: str
    accepted_by: str
    accepted_at: datetime
    ended_at: datetime | None
    ended_because: str | None


class Doubt(BaseModel):
    """Something that could make the true risk higher than shown."""

    id: str
    kind: str
    title: str
    message: str
    action: str = Field(description="What settles it.")
    details: list[str] = Field(description="The whole list behind the message.")
    trees: list[str]
    accepted: bool = Field(description="Unless it is, it withholds green.")
    acceptance: DoubtAcceptanceOut | None

    @classmethod
    def of(cls, caveat: Caveat, trees: list[str], acceptance: DoubtAcceptanceOut | None) -> Self:
        return cls(
            id=doubt_id(caveat, trees[0]),
            kind=caveat.kind,
            title=caveat.title,
            message=caveat.message,
            action=caveat.action or "",
            details=caveat.full_list,
            trees=trees,
            accepted=acceptance is not None,
            acceptance=acceptance,
        )


class DoubtWithVersion(Doubt):
    version: str = Field(description="It changes whenever the doubt's facts do.")
