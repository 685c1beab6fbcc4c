"""How a rate becomes a probability. The command line needs only this to list its options."""

import math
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

    def expected_failures(self, probability: float) -> float:
        """Return the λT that gives `probability`, which must be below 1."""
        return probability if self is EventModel.LINEAR else -math.log1p(-probability)
