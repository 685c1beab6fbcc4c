"""A tree's figure for every cut set that is watched."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from app.lifedata.lives import Floats
from app.risk.assessment_result import CellCount, CutSetVerdict
from app.risk.batch import Batch
from app.risk.fleet_model import FleetModel
from app.risk.packing import pack, unpack
from app.risk.ranked import Band, Ranked, no_rows


@dataclass(frozen=True)
class CutSetFigures(Ranked[CutSetVerdict]):
    """Ties go by their events."""

    events: Sequence[Sequence[str]] = ()
    design_probabilities: Floats = field(default_factory=no_rows)
    # None, and 0, for one with no rate that depends on age.
    worst_aircraft: Sequence[str | None] = ()
    worst_probabilities: Floats = field(default_factory=no_rows)

    @classmethod
    def of(cls, model: FleetModel, design: Batch, cut_sets: Sequence[Sequence[str]]) -> Self:
        assessor, operations = model.assessor, model.operations
        fleet, designed = (
            assessor.on_basis(batch.fixed_cut_sets(cut_sets)) for batch in (model.batch, design)
        )
        worst, names = np.zeros(len(cut_sets)), dict[int, str]()
        for number, members in enumerate(cut_sets):
            if operations and model.batch.moves(members):
                by_aircraft = model.cut_set(members, model.now)
                fleet[number], row = model.mean(by_aircraft), by_aircraft.argmax()
                worst[number], names[number] = by_aircraft[row], operations.registrations[row]
        keys = list(zip((-fleet).tolist(), cut_sets, strict=True))
        rows = sorted(range(len(keys)), key=keys.__getitem__)
        order = np.array(rows, np.int64)
        return cls(
            *assessor.ranked(fleet[order]),
            events=[cut_sets[row] for row in rows],
            design_probabilities=designed[order],
            worst_aircraft=list(map(names.get, rows)),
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
