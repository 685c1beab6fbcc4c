from datetime import datetime
from typing import Literal

from pydantic import BaseModel

from app.risk.plan import CutSetChoice, PlanParameters, PlanSelection


class PlanOut(BaseModel):
    version: int
    revision: int
    created_at: datetime
    created_by: str
    parameters: PlanParameters
    selection: PlanSelection


class PlanChoice(CutSetChoice):
    """One decision, about each of `events` or about the cut set that they form."""

    action: Literal["add", "drop", "withdraw"]
    subject: Literal["events", "cut_set"]
