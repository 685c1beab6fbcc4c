"""Probabilities that depend on the mission time by a formula."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Expression:
    def probability(self, event: str, mission_time: float) -> float:
        raise NotImplementedError
