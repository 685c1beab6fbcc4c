from typing import Literal

from pydantic import BaseModel, Field

from app.core.faulttree.differences import FieldChange, NodeChange, Value
from app.core.risk.analysis_result import TopProbability
from app.core.risk.profiles import Basis, Severity
from app.models.trees import RevisionStatus
from app.plans.link_schemas import LinkOut


class Side(BaseModel):
    """The figures are at design rates, and null until `status` is `ready`."""

    revision: int
    status: RevisionStatus
    probability: TopProbability | None
    cut_set_count: int | None
    fleet_probability: float | None = Field(description="At the fleet's exposures, on `basis`.")
    event_count: int
    gate_count: int
    severity: Severity = Field(description="The one that it had, has or would bring.")


class Links(BaseModel):
    """The tree's links as they are today."""

    kept: list[LinkOut]
    lost: list[LinkOut] = Field(description="`after` lacks their event.")
    unfed: list[LinkOut] = Field(description="Kept, but their event no longer takes a field rate.")


class Choice(BaseModel):
    action: Literal["added", "dropped"]
    events: list[str]
    subject: Literal["event", "cut_set"]
    reason: str
    kept: bool | None = Field(description="Null until `after` has been analysed.")


class LostCorrection(BaseModel):
    """A figure that a user entered for an event, and that the other revision does not have."""

    event: str
    field: str
    entered: Value
    after: Value = Field(description="Null if the event is gone, or has no such figure.")


class Changes(BaseModel):
    before: Side
    after: Side
    basis: Basis
    drastic: list[str] = Field([], description="What makes the step from one to the other drastic.")
    notes: list[str] = Field(description="Made when `after` was.")
    settings: list[FieldChange]
    events: list[NodeChange]
    gates: list[NodeChange]
    common_cause_groups: list[NodeChange]
    detached: list[str] = Field(
        description="The heads of branches that the files still hold, but no longer under the top."
    )
    lost_exposures: list[str] = Field(description="Latent events that no longer state one.")
    corrections: list[LostCorrection]
    links: Links
    choices: list[Choice] = Field(description="The expert choices last in force under `before`.")
