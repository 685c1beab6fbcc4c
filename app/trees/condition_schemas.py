from typing import Self

from pydantic import BaseModel, Field, model_validator

from app.core.fields import KEPT, Code, Input, Name, Output, Text
from app.core.risk.assessment_result import TopVerdict
from app.core.risk.profiles import Basis, Severity
from app.database.paging import PageRequest


class ConditionPatch(Input):
    name: Name = KEPT
    severity: Severity = Field(KEPT, description="Also its number, or the word of AC 25.1309.")
    ac_severity: Severity = Field(KEPT, description="In place of `severity`, or agreeing with it.")
    system: Name | None = None
    function: Text | None = None
    flight_phase: Name | None = None
    phase_limited: bool | None = Field(
        None,
        description="It can occur only in some flight phases, so its probability per flight is "
        "divided by 1 h and not by the average flight. Null: nobody has said.",
    )
    effects: Text | None = None

    @model_validator(mode="after")
    def _one_severity(self) -> Self:
        if self.ac_severity:
            if self.severity and self.severity is not self.ac_severity:
                raise ValueError(
                    f"the severities disagree: {self.severity} is {self.severity.civil_name} in "
                    f"AC 25.1309, not {self.ac_severity.civil_name}"
                )
            self.severity = self.ac_severity
        return self


class ConditionIn(ConditionPatch):
    code: Code


class ConditionFacts(Output):
    code: str
    name: str
    severity: Severity
    ac_severity: str = Field(description="The same severity, as AC 25.1309 calls it.")
    system: str | None
    function: str | None
    flight_phase: str | None
    phase_limited: bool | None = None
    effects: str | None


class ConditionOut(ConditionFacts):
    tree: str | None = Field(description="Its tree's code. Null: nothing assesses this condition.")
    tree_retired: bool


class ConditionStanding(ConditionOut):
    """With its tree's last assessment, if there is one."""

    up_to_date: bool | None = None
    in_breach: bool | None = Field(None, description="The top event, an aircraft or a cut set.")
    basis: Basis | None = None
    top: TopVerdict | None = None


class ConditionCriteria(BaseModel):
    find: Text | None = Field(None, description="Part of any of its texts.")
    system: Name | None = None
    flight_phase: Name | None = None
    severity: Severity | None = None
    has_tree: bool | None = None


class ConditionFilter(ConditionCriteria, PageRequest):
    pass
