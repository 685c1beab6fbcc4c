from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, Field

from app.fields import Input, Name, Output
from app.risk.reconciliation import Reconciliation, Stated


def _probability(text: str) -> str:
    Stated.typed(text)
    return text


class ReferenceIn(Input):
    probability: Annotated[str, Field(max_length=40), AfterValidator(_probability)] = Field(
        description="As your tool prints it. Send text to keep trailing zeros.",
        examples=["2.960E-12"],
    )
    source: Name | None = Field(None, description="The tool or report that gave it.")


class ReferenceFacts(Output):
    probability: str
    source: str | None
    created_at: datetime
    created_by: str


class ReferenceOut(ReferenceFacts):
    reconciliation: Reconciliation
