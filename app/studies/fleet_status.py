"""The dashboard, as the API gives it."""

from datetime import date, datetime
from typing import Self

from pydantic import BaseModel, Field

from app.assessments.doubt_schemas import Doubt
from app.assessments.schemas import Freshness
from app.assessments.service import TreeStatus
from app.core.risk.assessment_result import Summary
from app.core.risk.profiles import Severity
from app.profiles.schemas import ProfileOut
from app.studies.dashboard import Dashboard, MatrixCell


class TreeStanding(BaseModel):
    tree: str
    name: str
    severity: Severity
    up_to_date: bool
    status: Freshness
    problem: str | None
    assessed_at: datetime | None
    in_breach: bool | None = Field(description="Of any binding criterion.")
    act_by: date | None = Field(description="The first new breach that is forecast.")
    summary: Summary | None = Field(description="Null before the first assessment.")

    @classmethod
    def of(cls, status: TreeStatus) -> Self:
        summary = status.summary
        return cls(
            tree=status.tree.code,
            name=status.tree.name,
            severity=status.tree.severity,
            up_to_date=status.up_to_date,
            status=status.freshness,
            problem=status.problem,
            assessed_at=status.assessment.created_at if status.assessment else None,
            in_breach=summary.in_breach if summary else None,
            act_by=summary.act_by if summary else None,
            summary=summary,
        )


class FleetStatus(BaseModel):
    green: bool = Field(
        description="Every figure is current, every binding criterion is met, and nothing known "
        "could make the true risk higher than shown."
    )
    headline: str
    verdict: str
    doubts: list[Doubt]
    act_by: date | None = Field(description="Today if in breach, or else the first forecast one.")
    events: dict[str, int] = Field(description="In `total`, `selected`, and of those `linked`.")
    up_to_date: bool = Field(description="Of every tree.")
    trees: list[TreeStanding] = Field(description="Nearest to the objective first.")
    matrix: list[MatrixCell]

    @classmethod
    def of(cls, dashboard: Dashboard, profile: ProfileOut) -> Self:
        return cls(
            green=dashboard.verdict.green,
            headline=dashboard.verdict.headline,
            doubts=dashboard.doubts,
            verdict=dashboard.verdict.text,
            act_by=dashboard.verdict.act_by,
            events=dashboard.events,
            up_to_date=all(status.up_to_date for status in dashboard.statuses),
            trees=[TreeStanding.of(status) for status in dashboard.statuses],
            matrix=list(dashboard.matrix(profile).values()),
        )
