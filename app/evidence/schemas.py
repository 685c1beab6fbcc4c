from datetime import datetime

from pydantic import BaseModel, Field

from app.assessments.schemas import PastAssessment
from app.core.risk.assessment_inputs import AssessmentInputs


class BundleExport(BaseModel):
    at: datetime
    actor: str
    digest: str = Field(description="SHA-256 of the bundle's manifest, as `verify` prints it.")


class StoredAssessment(PastAssessment):
    latest: bool = Field(description="Whether it is the tree's newest, which may still be stale.")
    log_position: int
    software_version: str
    inputs: AssessmentInputs
    exports: list[BundleExport] = Field(description="The last time that each digest was given out.")
