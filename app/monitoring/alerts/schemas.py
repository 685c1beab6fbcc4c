from datetime import date, datetime
from typing import Literal

from pydantic import AliasChoices, AliasPath, BaseModel, Field

from app.database.paging import PageRequest
from app.fields import Code, Input, Output
from app.monitoring.alerts.models import AlertKind, AlertState
from app.risk.profiles import Basis, Risk


class AlertCriteria(BaseModel):
    state: AlertState | None = None
    tree: Code | None = None
    kind: AlertKind | None = None
    risk: Risk | None = None


class AlertFilter(AlertCriteria, PageRequest):
    pass


class AlertPatch(Input):
    state: Literal["acknowledged"] = Field(description="Only an assessment can clear an alert.")


class AlertOut(Output):
    """Its figures are those of the last assessment that found the breach."""

    id: int
    tree: str = Field(validation_alias=AliasChoices(AliasPath("tree", "code"), "tree"))
    subject: str
    kind: AlertKind
    events: list[str]
    aircraft: list[str] = Field(description="In breach, worst first; or forecast, soonest first.")
    due: date | None = Field(description="Of a forecast. Its figures are then those of that day.")
    state: AlertState
    risk: Risk
    cell: str
    probability: float
    lower_bound: float | None = Field(description="If given, `probability` is an upper bound.")
    basis: Basis
    assessment_id: int
    opened_at: datetime
    escalated_at: datetime | None
    acknowledged_by: str | None
    cleared_at: datetime | None
    cleared_because: str | None
