from datetime import datetime

from pydantic import Field

from app.fields import Name, Output
from app.risk.scenario import Scenario, WhatIf


class WhatIfIn(Scenario):
    name: Name


class SavedWhatIfOut(Output):
    id: int
    name: str
    created_at: datetime
    created_by: str
    up_to_date: bool = Field(description="False once the tree has been assessed anew.")
    scenario: Scenario
    result: WhatIf
