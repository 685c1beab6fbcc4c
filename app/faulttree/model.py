"""A fault tree as its author wrote it."""

import math
from dataclasses import dataclass, field
from enum import StrEnum

from app.faulttree.expressions import Expression


class EventModel(StrEnum):
    """How a rate and an exposure time become a probability."""

    EXPONENTIAL = "exponential"
    LINEAR = "linear"

    def probability(self, expected_failures: float) -> float:
        """`expected_failures` is λT."""
        if self is EventModel.LINEAR:
            return min(1.0, expected_failures)
        return -math.expm1(-expected_failures)


class GateKind(StrEnum):
    AND = "and"
    OR = "or"
    ATLEAST = "atleast"  # k or more
    CARDINALITY = "cardinality"  # from k to `at_most`
    INHIBIT = "inhibit"  # an AND whose last input is the condition
    NOT = "not"
    NAND = "nand"
    NOR = "nor"
    XOR = "xor"  # an odd number
    IFF = "iff"  # an even number of inputs are false: for two, both or neither
    IMPLY = "imply"  # the second, or not the first


class EventKind(StrEnum):
    BASIC = "basic"
    UNDEVELOPED = "undeveloped"
    CONDITIONAL = "conditional"
    HOUSE = "house"  # a constant: its probability is 1 or 0


@dataclass(frozen=True)
class Weibull:
    shape: float
    scale: float

    def cumulative_hazard(self, hours: float) -> float:
        try:
            return math.pow(hours / self.scale, self.shape)
        except OverflowError:
            return math.inf


@dataclass(frozen=True)
class Event:
    """A leaf. It has at most one of `probability`, `rate`, `weibull` and `expression`.

    A rate is per hour. A rate or a Weibull law acts over `exposure` hours, or else over the
    mission time. An expression gives a probability from the mission time.
    """

    name: str
    probability: float | None = None
    rate: float | None = None
    exposure: float | None = None
    description: str = ""
    kind: EventKind = EventKind.BASIC
    weibull: Weibull | None = None
    expression: Expression | None = None

    @property
    def figures(self) -> tuple[object, ...]:
        """All that decides its probability, for comparing events."""
        return self.probability, self.rate, self.exposure, self.weibull, self.expression

    @property
    def is_quantified(self) -> bool:
        figures = (self.probability, self.rate, self.weibull, self.expression)
        return any(figure is not None for figure in figures)

    def design_probability(self, model: EventModel, mission_time: float) -> float | None:
        """Raises InputError when an expression gives no probability at that time."""
        exposure = mission_time if self.exposure is None else self.exposure
        if self.rate is not None:
            return model.probability(self.rate * exposure)
        if self.weibull is not None:
            return model.probability(self.weibull.cumulative_hazard(exposure))
        if self.expression is not None:
            return self.expression.probability(self.name, mission_time)
        return self.probability


@dataclass(frozen=True)
class Gate:
    name: str
    kind: GateKind
    inputs: tuple[str, ...]
    k: int | None = None
    description: str = ""
    at_most: int | None = None


class CommonCauseModel(StrEnum):
    BETA_FACTOR = "beta-factor"
    MGL = "MGL"
    ALPHA_FACTOR = "alpha-factor"
    PHI_FACTOR = "phi-factor"


@dataclass(frozen=True)
class CommonCauseGroup:
    """Each member is an event that carries its total figure, from all causes.

    `factors` is (β,); for MGL, one for each level from 2; otherwise one for each level from 1.
    Levels past the last factor count as 0.
    """

    name: str
    model: CommonCauseModel
    members: tuple[str, ...]
    factors: tuple[float, ...]


@dataclass
class FaultTree:
    """Gates and events by name. It may hold several tops; the analysis picks one."""

    gates: dict[str, Gate] = field(default_factory=dict)
    events: dict[str, Event] = field(default_factory=dict)
    default_mission_time: float = 1.0
    warnings: list[str] = field(default_factory=list)
    common_cause_groups: dict[str, CommonCauseGroup] = field(default_factory=dict)
    from_block_diagram: bool = False
    declared_tops: list[str] = field(default_factory=list)  # where the file names its tops
