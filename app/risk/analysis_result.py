"""The analysis of a tree, as `analyze --json` and the API give it. It does not load numba."""

from dataclasses import dataclass

from pydantic import BaseModel, ConfigDict, Field

from app.faulttree.model import EventModel
from app.faulttree.results import CutSet, Importance
from app.risk.selection import Suggestion


class _Result(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class TopProbability(_Result):
    """All null when an event has no probability."""

    exact: float | None = None
    rare_event: float | None = None
    mcub: float | None = None


@dataclass(frozen=True)
class EventImportance(Importance):
    """A ratio is null where its denominator is zero. For RRW that means infinite."""

    description: str = ""


class CriticalEvents(_Result):
    """The Pareto selection. Share and coverage are null when the events cannot be ranked."""

    threshold: float
    events: list[str] = []
    share: float | None = None
    cut_set_count: int = 0
    coverage: float | None = None
    suggestions: list[Suggestion] = []


class Analysis(_Result):
    top: str
    description: str = ""
    mission_time: float
    event_model: EventModel
    event_count: int
    cut_set_count: int = Field(description="All minimal cut sets, whatever the filters.")
    cutoff: float | None = None
    max_order: int | None = None
    retained_cut_set_count: int | None = Field(
        default=None,
        exclude_if=lambda count: count is None,
        description="Those that pass the filters. Absent with no filter, or if too hard to count.",
    )
    probability: TopProbability
    cut_sets: list[CutSet]
    importance: list[EventImportance]
    critical: CriticalEvents
    missing_probabilities: list[str] = Field(
        default=[], description="Events with neither a probability nor a rate."
    )
    warnings: list[str]
