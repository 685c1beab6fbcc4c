"""A tree's figure for every aircraft in service. Each becomes an object only when it is shown."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, Self

import numpy as np

from app.lifedata.lives import Floats
from app.risk.assessment_result import AircraftCount, AircraftVerdict
from app.risk.packing import pack, unpack
from app.risk.profiles import Risk


def _no_rows() -> Floats:
    return np.empty(0)


class Band(NamedTuple):
    """A cell, and the rows that are in it."""

    cell: str
    risk: Risk
    start: int
    end: int


@dataclass(frozen=True)
class AircraftFigures:
    """Worst first. It has no rows when no rate depends on age."""

    names: Sequence[str] = ()
    bands: Sequence[Band] = ()
    # How many of the first rows.
    in_breach: int = 0
    probabilities: Floats = field(default_factory=_no_rows)
    # Empty unless the tree is truncated.
    lower_bounds: Floats = field(default_factory=_no_rows)
    daily_hours: Floats = field(default_factory=_no_rows)
    # As ordinals, and infinite for one that is not forecast to cross.
    crosses_on: Floats = field(default_factory=_no_rows)

    def to_bytes(self) -> bytes:
        arrays = self.probabilities, self.lower_bounds, self.daily_hours, self.crosses_on
        return pack([self.names, self.bands, self.in_breach], arrays)

    @classmethod
    def from_bytes(cls, packed: bytes | None) -> Self:
        if packed is None:
            return cls()
        (names, bands, in_breach), arrays = unpack(packed)
        # Every tree of a fleet has the same names, so each is held once.
        return cls(
            list(map(sys.intern, names)), [Band(*band) for band in bands], in_breach, *arrays
        )

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[AircraftVerdict]:
        return map(self.verdict, range(len(self)))

    def verdict(self, row: int) -> AircraftVerdict:
        band, day = next(band for band in self.bands if row < band.end), self.crosses_on[row]
        return AircraftVerdict(
            aircraft=self.names[row],
            daily_hours=self.daily_hours[row],
            probability=self.probabilities[row],
            lower_bound=self.lower_bounds[row] if len(self.lower_bounds) else None,
            cell=band.cell,
            risk=band.risk,
            breach=row < self.in_breach,
            crosses_on=date.fromordinal(int(day)) if day < np.inf else None,
        )

    def first(self, most: int) -> list[AircraftVerdict]:
        return [self.verdict(row) for row in range(min(most, len(self)))]

    def find(self, registration: str) -> AircraftVerdict | None:
        try:
            row = self.names.index(registration)
        except ValueError:
            return None
        return self.verdict(row)

    def rows_in(self, cell: str) -> range:
        return next((range(b.start, b.end) for b in self.bands if b.cell == cell), range(0))

    @property
    def cells(self) -> dict[str, AircraftCount]:
        return {
            cell: AircraftCount(
                aircraft=end - start, breaches=len(range(start, min(end, self.in_breach)))
            )
            for cell, _, start, end in self.bands
        }

    def due_by(self, horizon: date) -> list[int]:
        """The rows of those that are yet to breach, the soonest first."""
        later = self.crosses_on[self.in_breach :]
        due = np.flatnonzero(later <= horizon.toordinal())
        rows: list[int] = (self.in_breach + due[later[due].argsort(kind="stable")]).tolist()
        return rows
