"""Events whose rate depends on the age of an installed unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from app.lifedata.age_law import AgeLaw
from app.lifedata.lives import Floats
from app.lifedata.operations import Operations


@dataclass(frozen=True)
class ComponentAges:
    positions: Sequence[str]
    # A row for each aircraft in service, and a column for each position.
    ages: Floats

    def at(self, position: str | None) -> Floats:
        """Every column, when the position is not known."""
        if position is None or position not in self.positions:
            return self.ages
        return self.ages[:, [self.positions.index(position)]]


@dataclass(frozen=True)
class InstalledUnits:
    operations: Operations
    components: Mapping[str, ComponentAges]


@dataclass(frozen=True)
class AgeingEvent:
    law: AgeLaw
    upper_bound: bool
    mode_ratio: float
    exposure: float
    # A row for each aircraft, and a column for each unit that the event may stand for.
    ages: Floats

    @property
    def only_rises(self) -> bool:
        return all(beta >= 1 for beta, _ in self.law.shapes(upper_bound=self.upper_bound))

    def expected_failures(self, ages: Floats, flight_hours: float) -> Floats:
        """What takes the place of λT, for the worst unit in each row of `ages`."""
        end = ages + flight_hours
        if self.exposure > flight_hours:
            end = np.maximum(end, self.exposure)
        rise = self.law.rise(end, self.exposure, upper_bound=self.upper_bound)
        worst: Floats = reduce(np.maximum, rise.T)
        return self.mode_ratio * worst
