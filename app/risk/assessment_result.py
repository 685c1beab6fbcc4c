"""What an assessment finds. Every verdict's probability is on the profile's basis."""

from pydantic import BaseModel, Field

from app.lifedata.methods import RateMethod
from app.risk.profiles import Basis, Verdict
from app.risk.standards import CivilCheck


class EventFigure(BaseModel):
    """One event's probability over its exposure, and where its rate comes from."""

    event: str
    description: str
    probability: float
    design_probability: float
    rate: float | None
    design_rate: float | None
    exposure: float | None
    evident: bool
    method: RateMethod = RateMethod.DESIGN
    component: str | None = None


class TopVerdict(Verdict):
    lower_bound: float | None = Field(
        default=None,
        exclude_if=lambda bound: bound is None,
        description="Only for a tree too large to solve. `probability` is then an upper bound.",
    )


class CutSetVerdict(Verdict):
    events: list[str]
    design_probability: float


class AircraftVerdict(Verdict):
    aircraft: str


class CellCount(BaseModel):
    cut_sets: int = 0
    breaches: int = 0


class Summary(BaseModel):
    basis: Basis
    objective: float | None
    top: TopVerdict
    design: TopVerdict = Field(description="The top event with every event at its design rate.")
    meets_ac_25_1309: bool = Field(description="For the tree's severity.")
    cut_set_cells: dict[str, CellCount]
    warnings: list[str]

    @property
    def in_breach(self) -> bool:
        return self.top.breach or any(cell.breaches for cell in self.cut_set_cells.values())


class Details(BaseModel):
    ac_25_1309: CivilCheck | None = None
    mission_probability: float | None = Field(None, description="With no exposure changed.")
    cut_sets: list[CutSetVerdict] = []
    aircraft: list[AircraftVerdict] = []
    events: list[EventFigure] = Field([], description="Those that are linked or in the plan.")
    evident_events: list[str] = Field(
        [], description="Those that take the fleet's average flight as their exposure."
    )
