"""A tree's figure for every cut set that is watched."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from app.core.lifedata.fits.lives import Floats
from app.core.risk.assessment_result import CellCount, CutSetVerdict
from app.core.risk.cut_set_table import CutSetTable
from app.core.risk.fleet_model import FleetModel
from app.core.risk.packing import pack, unpack
from app.core.risk.ranked import Band, Ranked, no_rows


@dataclass(frozen=True)
class CutSetFigures(Ranked[CutSetVerdict]):
    """Ties go by their events."""

    events: Sequence[Sequence[str]] = ()
    design_probabilities: Floats = field(default_factory=no_rows)
    # None, and 0, for one with no rate that depends on age.
    worst_aircraft: Sequence[str | None] = ()
    worst_probabilities: Floats = field(default_factory=no_rows)

    @classmethod
    def of(cls, model: FleetModel, table: CutSetTable) -> Self:
        assessor, cut_sets = model.assessor, table.cut_sets
        fleet = assessor.on_basis(table.probabilities(model.batch.fixed))
        designed = assessor.on_basis(table.probabilities(assessor.design.vector))
        worst, names = np.zeros(len(cut_sets)), np.empty(len(cut_sets), object)
        if operations := model.operations:
            moving = model.batch.moving_leaves(model.now)
            for numbers, per_flight in table.in_cases(model.batch.fixed, moving):
                by_aircraft = assessor.on_basis(per_flight)
                highest = by_aircraft.argmax(axis=1)
                worst[numbers] = by_aircraft[np.arange(len(numbers)), highest]
                fleet[numbers], names[numbers] = model.means(by_aircraft), operations.names(highest)
        order = table.by_name[(-fleet[table.by_name]).argsort(kind="stable")]
        return cls(
            *assessor.ranked(fleet[order]),
            events=list(map(cut_sets.__getitem__, order.tolist())),
            design_probabilities=designed[order],
            worst_aircraft=names[order].tolist(),
            worst_probabilities=worst[order],
        )

    def to_bytes(self) -> bytes:
        arrays = self.probabilities, self.design_probabilities, self.worst_probabilities
        return pack([self.events, self.worst_aircraft, self.bands, self.in_breach], arrays)

    @classmethod
    def from_bytes(cls, packed: bytes | None) -> Self:
        if packed is None:
            return cls()
        (events, names, bands, in_breach), (fleet, designed, worst) = unpack(packed)
        bands = [Band(*band) for band in bands]
        return cls(bands, in_breach, fleet, events, designed, names, worst)

    def verdict(self, row: int) -> CutSetVerdict:
        aircraft = self.worst_aircraft[row]
        return CutSetVerdict(
            **self._judged(row),
            events=list(self.events[row]),
            design_probability=self.design_probabilities[row],
            worst_aircraft=aircraft,
            worst_probability=None if aircraft is None else self.worst_probabilities[row],
        )

    @property
    def cells(self) -> dict[str, CellCount]:
        return {cell: CellCount(cut_sets=n, breaches=bad) for cell, n, bad in self._counts()}
