"""A tree's figure for every aircraft in service."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Self

import numpy as np

from app.core.lifedata.fits.lives import FloatArray, IntArray
from app.core.lifedata.utilization import FleetUtilization
from app.core.risk.assessment_result import AircraftCount, AircraftVerdict
from app.core.risk.packing import pack, unpack
from app.core.risk.ranked import Band, Ranked, no_rows

_NO_AIRCRAFT = FleetUtilization((), no_rows(), no_rows(), np.empty(0, np.int64))


def worst_first(figures: FloatArray) -> IntArray:
    """Return the indices from the highest figure to the lowest. Ties keep their order."""
    return (-figures).argsort(kind="stable")


@dataclass(frozen=True)
class AircraftFigures(Ranked[AircraftVerdict]):
    """Each aircraft's top event, worst first. It has no rows when no rate depends on age."""

    utilization: FleetUtilization = _NO_AIRCRAFT
    # Each row's index in `utilization`. The arrays below are in the order of `utilization`.
    places: IntArray = field(default_factory=lambda: np.empty(0, np.int64))
    # Empty unless the tree is truncated.
    lower_bounds: FloatArray = field(default_factory=no_rows)
    # As ordinals, and infinite for one that is not forecast to cross. Empty if none is.
    crosses_on: FloatArray = field(default_factory=no_rows)

    def to_bytes(self) -> bytes:
        """Pack the figures without `utilization`, which is stored once for all trees."""
        by_place = np.empty(len(self))
        by_place[self.places] = self.probabilities
        return pack([self.bands, self.in_breach], [by_place, self.lower_bounds, self.crosses_on])

    @classmethod
    def from_bytes(cls, packed: bytes, utilization: FleetUtilization) -> Self:
        (bands, in_breach), (by_place, *others) = unpack(packed)
        bands, places = [Band(*band) for band in bands], worst_first(by_place)
        return cls(bands, in_breach, by_place[places], utilization, places, *others)

    def names(self, rows: slice | Sequence[int] = slice(None)) -> list[str]:
        return self.utilization.names(self.places[rows])

    def verdict(self, row: int) -> AircraftVerdict:
        place = self.places[row]
        day = self.crosses_on[place] if len(self.crosses_on) else np.inf
        return AircraftVerdict(
            **self._verdict_fields(row),
            aircraft=self.utilization.registrations[place],
            daily_hours=self.utilization.daily_hours[place],
            lower_bound=self.lower_bounds[place] if len(self.lower_bounds) else None,
            crosses_on=date.fromordinal(int(day)) if day < np.inf else None,
        )

    def find(self, registration: str) -> AircraftVerdict | None:
        try:
            place = self.utilization.registrations.index(registration)
        except ValueError:
            return None
        return self.verdict(int((self.places == place).argmax()))

    @property
    def cells(self) -> dict[str, AircraftCount]:
        return {cell: AircraftCount(aircraft=n, breaches=bad) for cell, n, bad in self._counts()}

    def due_by(self, horizon: date) -> list[int]:
        """Return the rows of the aircraft that will breach by `horizon`, the soonest first."""
        if not len(self.crosses_on):
            return []
        later = self.crosses_on[self.places[self.in_breach :]]
        due = np.flatnonzero(later <= horizon.toordinal())
        rows: list[int] = (self.in_breach + due[later[due].argsort(kind="stable")]).tolist()
        return rows
