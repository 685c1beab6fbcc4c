"""A tree's figure for every aircraft in service."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Self

import numpy as np

from app.lifedata.lives import Floats
from app.risk.assessment_result import AircraftCount, AircraftVerdict
from app.risk.packing import pack, unpack
from app.risk.ranked import Band, Ranked, no_rows


@dataclass(frozen=True)
class AircraftFigures(Ranked[AircraftVerdict]):
    """It has no rows when no rate depends on age."""

    names: Sequence[str] = ()
    # Empty unless the tree is truncated.
    lower_bounds: Floats = field(default_factory=no_rows)
    daily_hours: Floats = field(default_factory=no_rows)
    # As ordinals, and infinite for one that is not forecast to cross.
    crosses_on: Floats = field(default_factory=no_rows)

    def to_bytes(self) -> bytes:
        arrays = self.probabilities, self.lower_bounds, self.daily_hours, self.crosses_on
        return pack([self.names, self.bands, self.in_breach], arrays)

    @classmethod
    def from_bytes(cls, packed: bytes | None) -> Self:
        if packed is None:
            return cls()
        (names, bands, in_breach), arrays = unpack(packed)
        probabilities, *others = arrays
        # Every tree of a fleet has the same names, so each is held once.
        names = list(map(sys.intern, names))
        return cls([Band(*band) for band in bands], in_breach, probabilities, names, *others)

    def verdict(self, row: int) -> AircraftVerdict:
        day = self.crosses_on[row]
        return AircraftVerdict(
            **self._judged(row),
            aircraft=self.names[row],
            daily_hours=self.daily_hours[row],
            lower_bound=self.lower_bounds[row] if len(self.lower_bounds) else None,
            crosses_on=date.fromordinal(int(day)) if day < np.inf else None,
        )

    def find(self, registration: str) -> AircraftVerdict | None:
        try:
            row = self.names.index(registration)
        except ValueError:
            return None
        return self.verdict(row)

    @property
    def cells(self) -> dict[str, AircraftCount]:
        return {cell: AircraftCount(aircraft=n, breaches=bad) for cell, n, bad in self._counts()}

    def due_by(self, horizon: date) -> list[int]:
        """The rows of those that are yet to breach, the soonest first."""
        later = self.crosses_on[self.in_breach :]
        due = np.flatnonzero(later <= horizon.toordinal())
        rows: list[int] = (self.in_breach + due[later[due].argsort(kind="stable")]).tolist()
        return rows
