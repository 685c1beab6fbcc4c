"""The log's lives fitted group by group."""

from collections import defaultdict
from collections.abc import Sequence
from enum import StrEnum

import numpy as np
from pydantic import BaseModel, Field

from app.lifedata.evidence import Evidence, compared
from app.lifedata.fits.comparison import LifeFit
from app.lifedata.life_data import LifeData
from app.lifedata.units import Run
from app.wording import counted


class SplitBy(StrEnum):
    PART_NUMBER = "part_number"
    BASE = "base"


class Group(BaseModel):
    name: str | None = Field(description="Null for the units of which it is not recorded.")
    fit: LifeFit | None
    warnings: list[str]


class Split(BaseModel):
    by: SplitBy
    groups: list[Group]
    warnings: list[str]


def split_lives(evidence: Evidence, by: SplitBy, part_numbers: Sequence[str]) -> Split:
    period = evidence.period
    spelt = {number.upper(): number for number in part_numbers}
    recorded = {entry.part_number.upper() for entry in evidence.entries if entry.part_number}
    only_part = part_numbers[0] if len(spelt) == 1 and recorded <= spelt.keys() else None

    def group_of(aircraft: str, part_number: str | None = None) -> str | None:
        if by is SplitBy.BASE:
            return period.fleet[aircraft].base
        return spelt.get(part_number.upper(), part_number.upper()) if part_number else only_part

    runs: defaultdict[str | None, list[Run]] = defaultdict(list)
    for run in evidence.history.runs:
        runs[group_of(run.stay.aircraft, run.unit.part_number)].append(run)
    of_aircraft = [group_of(name) for name in period.registrations]
    groups = []
    for name in sorted({*runs, *of_aircraft}, key=lambda name: (name is None, name)):
        data = LifeData(
            evidence.history,
            period,
            repairable=evidence.repairable,
            among=runs[name],
            aircraft=np.array([each == name for each in of_aircraft], dtype=bool),
        )
        if len((lives := data.lives).ages):
            fit, warnings = compared(lives)
            groups.append(Group(name=name, fit=fit, warnings=data.warnings + warnings))
    return Split(by=by, groups=groups, warnings=_warnings(evidence, by, groups))


def _warnings(evidence: Evidence, by: SplitBy, groups: Sequence[Group]) -> list[str]:
    warnings = ["The groups come from the log, not the uploaded table."] if evidence.table else []
    if by is SplitBy.BASE:
        return [*warnings, "All of an aircraft's hours count at its present base."]
    if len(groups) > 1 and groups[-1].name is None and (unknown := groups[-1].fit):
        warnings.append(
            f"The part number is unknown for {counted(unknown.suspensions, 'unit')} that did not "
            "fail, since only a removal records it. Without their hours, each part number looks "
            "worse than it is."
        )
    return warnings
