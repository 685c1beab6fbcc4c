from typing import Literal

from pydantic import BaseModel, Field

from app.faulttree.differences import FieldChange, NodeChange
from app.monitoring.links.schemas import LinkOut
from app.risk.analysis_result import TopProbability
from app.trees.models import RevisionStatus


class Side(BaseModel):
    """The figures are at design rates, and null until `status` is `ready`."""

    revision: int
    status: RevisionStatus
    probability: TopProbability | None
    cut_set_count: int | None


class Links(BaseModel):
    """The tree's links as they are today."""

    kept: list[LinkOut]
    lost: list[LinkOut] = Field(description="`after` lacks their event.")


class Choice(BaseModel):
    action: Literal["added", "dropped"]
    events: list[str]
    subject: Literal["event", "cut_set"]
    reason: str
    kept: bool | None = Field(description="Null if `after` has not been in force.")


class Changes(BaseModel):
    before: Side
    after: Side
    notes: list[str] = Field(description="Made when `after` was.")
    settings: list[FieldChange]
    events: list[NodeChange]
    gates: list[NodeChange]
    common_cause_groups: list[NodeChange]
    links: Links
    choices: list[Choice] = Field(description="The expert choices last in force under `before`.")
