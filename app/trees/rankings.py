"""Cut sets and events ranked at the design rates, or at those in service."""

import math
from dataclasses import dataclass, fields
from typing import Literal

from app.errors import InputError
from app.faulttree.results import Importance
from app.fields import Input, Text
from app.lifedata.lives import Floats
from app.monitoring.studies.service import Studies
from app.risk.assessment import judge_cut_sets
from app.risk.assessment_result import CutSetVerdict
from app.risk.batch import Batch
from app.risk.fleet_model import FleetModel
from app.risk.solving import SolvedTree
from app.trees.results import CutSetPage, CutSetQuery, page_of_cut_sets
from app.wording import shown_rrw

MEASURES = [field.name for field in fields(Importance)]


class RatesQuery(Input):
    rates: Literal["design", "service"]


class ImportanceQuery(Input):
    text: Text = ""
    critical: bool = False
    sort: str = "-fussell_vesely"


@dataclass(frozen=True)
class RankedCutSet:
    events: tuple[str, ...]
    # What it is ranked by. In service, on the profile's basis.
    probability: float | None
    share: float | None
    verdict: CutSetVerdict | None


@dataclass(frozen=True)
class Ranking:
    solved: SolvedTree
    # None at design rates.
    studies: Studies | None = None

    @property
    def model(self) -> FleetModel | None:
        return self.studies.model if self.studies else None

    @property
    def p(self) -> Floats | None:
        return self.model.mean_vector if self.model else self.solved.case.design

    def cut_sets(self, query: CutSetQuery) -> tuple[CutSetPage, list[RankedCutSet]]:
        p, model = self.p, self.model
        if model and query.cutoff:
            query = query.model_copy(update={"cutoff": model.assessor.off_basis(query.cutoff)})
        page = page_of_cut_sets(self.solved, query, p)
        total = 0.0 if p is None else self.solved.compiled.rare_event(p)
        verdicts = self._verdicts(page)
        rows = []
        for each in page.items:
            shown, share = each.probability, None
            if shown is not None:
                share = shown / total if total else None
                shown = model.assessor.one_on_basis(shown) if model else shown
            rows.append(RankedCutSet(each.events, shown, share, verdicts.get(each.events)))
        return page, rows

    def _verdicts(self, page: CutSetPage) -> dict[tuple[str, ...], CutSetVerdict]:
        if (model := self.model) is None:
            return {}
        design = Batch(self.solved, {f.event: f.design_probability for f in model.figures}, ())
        judged = judge_cut_sets(model, design, [each.events for each in page.items])
        return {tuple(verdict.events): verdict for verdict in judged}

    def importance(self) -> list[Importance]:
        """By Fussell-Vesely."""
        if (p := self.p) is None:
            raise InputError("Importance needs a probability for every event.")
        return self.solved.compiled.importance(p)


def sorted_by(rows: list[Importance], sort: str) -> list[Importance]:
    """`sort` names a measure, after a minus for descending. Undefined values come last."""
    measure = sort.removeprefix("-")
    if measure not in MEASURES:
        raise InputError(f"Cannot sort by {measure}. Choose from {', '.join(MEASURES)}.")
    if measure == "event":
        return sorted(rows, key=lambda row: row.event.casefold(), reverse=sort != measure)

    def key(row: Importance) -> tuple[bool, float]:
        value = shown_rrw(row.rrw, row.raw, row.rri) if measure == "rrw" else getattr(row, measure)
        return (True, math.inf) if value is None else (False, value if sort == measure else -value)

    return sorted(rows, key=key)
