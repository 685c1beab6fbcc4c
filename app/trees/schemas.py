from datetime import datetime
from typing import Annotated

from fastapi import UploadFile
from pydantic import Field

from app.faulttree.model import EventModel
from app.fields import KEPT, Code, Duration, Fraction, Input, Name, Output, Text
from app.fleets.imports.schemas import ReadingChoices
from app.risk.analysis_result import Analysis
from app.risk.profiles import Severity
from app.trees.models import RevisionStatus


class RevisionSettings(Input):
    """What is left out stays as in the revision before."""

    top: Annotated[Text, Field(min_length=1)] | None = None
    event_model: EventModel | None = Field(None, description="`exponential` for a new tree.")
    mission_time: Duration | None = Field(None, description="1 h, or 8,760 h for Open-PSA.")
    pareto: Fraction | None = Field(None, description="0.8 for a new tree.")


class TreeIn(RevisionSettings, ReadingChoices):
    code: Code
    severity: Severity = Field(description="Also its number, or the word of AC 25.1309.")
    name: Name | None = None


class TreeUpload(TreeIn):
    file: list[UploadFile]


class TreePatch(Input):
    name: Name = KEPT
    severity: Severity = KEPT


class TreeFacts(Output):
    code: str
    name: str
    severity: Severity


class RevisionOut(Output):
    revision: int
    created_at: datetime
    created_by: str
    files: list[str]
    top: str
    event_model: EventModel
    mission_time: float
    mission_time_confirmed: bool
    status: RevisionStatus
    error: str | None
    stage: str | None = Field(description="What a running analysis is doing.")
    stage_done: float | None = Field(description="The part of that stage which is done, if known.")


class TreeSummary(RevisionOut, TreeFacts):
    """A tree with its latest revision."""


class TreeOut(TreeSummary):
    analysis: Analysis | None
