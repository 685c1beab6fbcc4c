from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from app.database.paging import PageRequest
from app.fields import KEPT, Code, Day, Input, Name, Output, PastDay, Text, today
from app.hazards.comparison import Comparison
from app.hazards.figures import Figure, Target
from app.hazards.models import AcceptanceState, Ground, HazardState, MitigationKind, MitigationState
from app.lifedata.reliability import FieldRate
from app.risk.assessment_result import TopVerdict
from app.risk.profiles import Basis, Risk, Severity

EXPIRES_SOON_DAYS = 30

Reference = Annotated[int, Field(ge=1, lt=2**63)]
Statement = Annotated[Text, Field(min_length=1)]
SeenAssessment = Annotated[Reference, Field(description="The one that you decided on.")]


class HazardIn(Input):
    tree: Code
    title: Name | None = Field(None, description="By default, the tree's name.")
    description: Text = ""
    target_cell: Name | None = Field(None, description="By default, the first in the objective.")
    alerts: list[Reference] = Field([], max_length=1000, description="Live ones of that tree.")


class HazardPatch(Input):
    title: Name = KEPT
    description: Text = KEPT
    target_cell: Name = KEPT


class JoiningAlerts(Input):
    alerts: list[Reference] | None = Field(
        None, max_length=1000, description="Null: every live alert of the tree with no hazard."
    )


class HazardReason(Input):
    reason: Statement


class MitigationIn(Input):
    kind: MitigationKind
    description: Statement
    owner: Name
    due: Day
    state: MitigationState = MitigationState.PLANNED
    done_on: PastDay | None = Field(None, description="Required when done, and only then.")
    what_if_id: Reference | None = Field(None, description="A saved what-if of the hazard's tree.")


class MitigationPatch(Input):
    kind: MitigationKind = KEPT
    description: Statement = KEPT
    owner: Name = KEPT
    due: Day = KEPT
    state: MitigationState = KEPT
    done_on: PastDay | None = None
    what_if_id: Reference | None = None


class VerificationIn(Input):
    assessment_id: SeenAssessment
    effective: bool
    note: Statement


class AcceptanceIn(Input):
    assessment_id: SeenAssessment
    rationale: Statement
    expires_on: Day | None = Field(None, description="Its last day. Optional for an elimination.")
    eliminated: bool = Field(False, description="Marks the hazard as level F.")


class HazardCriteria(BaseModel):
    state: HazardState | Literal[""] = ""
    tree: Code | Literal[""] = ""
    risk: Risk | Literal[""] = Field("", description="The current one.")
    flag: Literal["", "overdue", "lapsed", "expiring", "unaccepted"] = ""


class HazardFilter(HazardCriteria, PageRequest):
    pass


class AttachedAlert(TopVerdict):
    id: int
    subject: str
    basis: Basis
    due: date | None = Field(description="Of a forecast. Its figures are then those of that day.")
    assessment_id: int


class OpeningEvidence(BaseModel):
    as_of: date
    up_to_date: bool = Field(description="Whether the assessment was current at the opening.")
    rates: dict[str, FieldRate]
    warnings: list[str]


class Decision(BaseModel):
    reason: str
    by: str
    at: datetime


class Closure(Decision):
    ground: Ground
    assessment_id: int


class Prediction(BaseModel):
    name: str
    figure: Figure = Field(description="With a life limit: at the worst age that it allows.")
    up_to_date: bool = Field(description="False once the data has moved on.")
    reaches_target: bool | None = Field(description="Null if the two cannot be compared.")
    warnings: list[str]


class VerificationOut(Output):
    id: int
    assessment_id: int
    figure: Figure
    comparison: Comparison
    effective: bool
    note: str
    verified_by: str
    verified_at: datetime

    @property
    def doubt(self) -> str:
        """What must stand beside the finding, if the field data does not bear it out."""
        if self.effective and self.comparison.risen:
            return "though a rate has risen"
        return "on too little data" if self.comparison.too_little else ""


class MitigationFields(Output):
    id: int
    kind: MitigationKind
    description: str
    owner: str
    due: date
    state: MitigationState
    done_on: date | None
    what_if_id: int | None


class MitigationOut(MitigationFields):
    overdue: bool
    prediction: Prediction | None
    verifications: list[VerificationOut] = Field(description="Oldest first.")

    @property
    def verification(self) -> VerificationOut | None:
        """The last, unless the mitigation has since been given another date or state."""
        last = self.verifications[-1] if self.verifications else None
        return last if last and last.comparison.done_on == self.done_on else None


class AcceptanceOut(Output):
    id: int
    state: AcceptanceState
    assessment_id: int
    figure: Figure
    eliminated: bool
    authority: str
    rationale: str
    expires_on: date | None
    accepted_by: str
    accepted_at: datetime
    ended_because: str | None

    @property
    def expires_soon(self) -> bool:
        if self.state is not AcceptanceState.IN_FORCE or self.expires_on is None:
            return False
        return (self.expires_on - today()).days <= EXPIRES_SOON_DAYS


class HazardOut(BaseModel):
    id: int
    tree: str
    title: str
    description: str
    severity: Severity
    state: HazardState
    opened_by: str
    opened_at: datetime
    initial: Figure
    initial_assessment_id: int
    current: Figure = Field(description="Always as computed, even for an eliminated hazard.")
    current_assessment_id: int
    up_to_date: bool = Field(description="Of `current`.")
    act_by: date | None = Field(description="The tree's first new breach that is forecast.")
    data_warnings: list[str] = Field(description="Of `current`.")
    problem: str | None = Field(description="Why the tree cannot be assessed.")
    target_cell: str
    target: Target | None = Field(description="Null once the severity or profile lacks that cell.")
    authority: str = Field(description="Who may accept the current risk.")
    eliminated_cell: str | None = Field(description="As in 1F, while an elimination is in force.")
    evidence: OpeningEvidence
    alerts: list[AttachedAlert] = Field(description="As they were when they joined.")
    mitigations: list[MitigationOut] = Field(description="In order of precedence.")
    no_action: Decision | None
    acceptances: list[AcceptanceOut] = Field(description="Newest first.")
    closure: Closure | None
    reopened_at: datetime | None
    reopened_because: str | None
    closable_as: Ground | None = None
    next_step: str = ""
    warnings: list[str] = []

    @property
    def is_open(self) -> bool:
        return self.state is HazardState.OPEN

    @property
    def acceptance(self) -> AcceptanceOut | None:
        """The one in force."""
        return next((a for a in self.acceptances if a.state is AcceptanceState.IN_FORCE), None)

    @property
    def lapsed(self) -> bool:
        """And nothing has taken its place."""
        last = self.acceptances[0].state if self.acceptances else None
        return self.is_open and last is AcceptanceState.LAPSED

    @property
    def expiring(self) -> bool:
        return self.acceptance is not None and self.acceptance.expires_soon

    @property
    def unaccepted(self) -> bool:
        return self.is_open and self.acceptance is None

    @property
    def overdue(self) -> int:
        return sum(each.overdue for each in self.mitigations)
