"""The event models. They have their own module so that the command line can list them cheaply."""

import math
from enum import StrEnum


class EventModel(StrEnum):
    """How a rate and an exposure time become a probability."""

    EXPONENTIAL = "exponential"
    LINEAR = "linear"

    def probability(self, expected_failures: float) -> float:
        """Return the probability for λT expected failures: 1 − exp(−λT), or min(1, λT)."""
        if self is EventModel.LINEAR:
            return min(1.0, expected_failures)
        return -math.expm1(-expected_failures)

    def expected_failures(self, probability: float) -> float:
        """Return the λT that gives `probability`, which must be below 1."""
        return probability if self is EventModel.LINEAR else -math.log1p(-probability)
