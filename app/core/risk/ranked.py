"""A tree's figures as arrays, worst first. A row becomes an object only when it is shown."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from app.core.lifedata.fits.lives import FloatArray
from app.core.risk.profiles import Risk, Verdict

Row = TypeVar("Row", bound=Verdict, covariant=True)


def no_rows() -> FloatArray:
    return np.empty(0)


class Band(NamedTuple):
    """A cell of the risk matrix, and the range of rows that fall in it."""

    cell: str
    risk: Risk
    start: int
    end: int


@dataclass(frozen=True)
class Ranked(ABC, Generic[Row]):
    """Probabilities in falling order, with their matrix cells and breaches."""

    bands: Sequence[Band] = ()
    # The number of rows in breach, which are the first.
    in_breach: int = 0
    probabilities: FloatArray = field(default_factory=no_rows)

    def __len__(self) -> int:
        return len(self.probabilities)

    def __iter__(self) -> Iterator[Row]:
        return map(self.verdict, range(len(self)))

    @abstractmethod
    def verdict(self, row: int) -> Row: ...

    def first(self, most: int) -> list[Row]:
        return [self.verdict(row) for row in range(min(most, len(self)))]

    def rows_in(self, cell: str) -> range:
        return next((range(b.start, b.end) for b in self.bands if b.cell == cell), range(0))

    def _verdict_fields(self, row: int) -> dict[str, Any]:
        """Return a row's fields of a `Verdict`."""
        band = next(band for band in self.bands if row < band.end)
        return {
            "probability": self.probabilities[row],
            "cell": band.cell,
            "risk": band.risk,
            "breach": row < self.in_breach,
        }

    def _counts(self) -> list[tuple[str, int, int]]:
        """Return each cell with its number of rows and of breaches."""
        return [
            (cell, end - start, len(range(start, min(end, self.in_breach))))
            for cell, _, start, end in self.bands
        ]
