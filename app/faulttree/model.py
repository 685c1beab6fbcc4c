"""A fault tree as its author wrote it."""

import math
from dataclasses import dataclass, field
from enum import StrEnum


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
    ATLEAST = "atleast"


@dataclass(frozen=True)
class Event:
    """A leaf with a fixed probability, or a rate per hour and an exposure in hours, or neither."""

    name: str
    probability: float | None = None
    rate: float | None = None
    exposure: float | None = None
    description: str = ""

    def design_probability(self, model: EventModel, mission_time: float) -> float | None:
        if self.rate is None:
            return self.probability
        return model.probability(
            self.rate * (mission_time if self.exposure is None else self.exposure)
        )


@dataclass(frozen=True)
class Gate:
    name: str
    kind: GateKind
    inputs: tuple[str, ...]
    k: int | None = None
    description: str = ""


@dataclass
class FaultTree:
    """Gates and events by name. It may hold several tops; the analysis picks one."""

    gates: dict[str, Gate] = field(default_factory=dict)
    events: dict[str, Event] = field(default_factory=dict)
    default_mission_time: float = 1.0
    warnings: list[str] = field(default_factory=list)
