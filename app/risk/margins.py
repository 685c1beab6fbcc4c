"""How far each linked rate is from the one at which the top event reaches its objective."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from functools import cache

import numpy as np
from pydantic import BaseModel, Field

from app.lifedata.lives import Floats
from app.lifedata.methods import RateMethod
from app.risk.fleet_model import FleetModel
from app.risk.profiles import ROUNDING

# Per hour. Where a figure may fall as a rate rises, the search walks up them one by one.
_GRID = [0.0, *(10.0**power for power in range(-28, 7, 2))]


class Margin(BaseModel):
    component: str
    events: list[str]
    method: RateMethod
    design_rate: float | None = Field(description="Null where the events' rates differ.")
    rate: float | None = Field(description="In use. Where it depends on age, the fleet's mean.")
    limit_rate: float | None = Field(
        description="What `rate` would be when the fleet's top event reaches its objective. 0 if "
        "it is in breach at any rate; null if at none."
    )
    limit_over_rate: float | None
    limit_over_design: float | None
    rate_over_design: float | None


class Margins(BaseModel):
    events: list[Margin] = Field(description="Each linked event alone, the tightest first.")
    components: list[Margin] = Field(
        description="All of a component's events together. Rates are the component's, before any "
        "mode ratio."
    )


def margins_of(model: FleetModel) -> Margins:
    links = model.assessor.inputs.links
    groups: defaultdict[str, dict[str, float]] = defaultdict(dict)
    for figure in model.figures:
        if figure.component and figure.exposure:
            groups[figure.component][figure.event] = links[figure.event].mode_ratio
    alone = [_margin(model, c, {event: 1.0}) for c, events in groups.items() for event in events]
    together = [_margin(model, component, events) for component, events in groups.items()]
    return Margins(events=sorted(alone, key=_room), components=sorted(together, key=_room))


def _room(margin: Margin) -> float:
    return math.inf if margin.limit_over_rate is None else margin.limit_over_rate


def _margin(model: FleetModel, component: str, ratios: Mapping[str, float]) -> Margin:
    figures = [figure for figure in model.figures if figure.event in ratios]
    designs = {f.design_rate and f.design_rate / ratios[f.event] for f in figures}
    design = designs.pop() if len(designs) == 1 else None
    rates = [f.rate / ratios[f.event] for f in figures if f.rate is not None]
    rate = max(rates, default=None)
    limit = _limit_rate(model, {name: _span(model, name, ratios[name], rate) for name in ratios})
    return Margin(
        component=component,
        events=list(ratios),
        method=figures[0].method,
        design_rate=design,
        rate=rate,
        limit_rate=limit,
        limit_over_rate=_ratio(limit, rate),
        limit_over_design=_ratio(limit, design),
        rate_over_design=_ratio(rate, design),
    )


def _ratio(above: float | None, below: float | None) -> float | None:
    return min(above / below, 1e300) if above is not None and below else None


def _span(model: FleetModel, event: str, ratio: float, rate: float | None) -> Floats:
    """The event's λT at a rate of 1.

    A hazard keeps its shape. Old units tend to share an aircraft, so a constant rate at their mean
    would show room where there is none.
    """
    if event in model.ageing and rate:
        return model.expected_failures[event] / rate
    return np.array([ratio * (model.constant[event].exposure or 0)])


def _limit_rate(model: FleetModel, spans: Mapping[str, Floats]) -> float | None:
    from scipy.optimize import brentq  # Slow to load, and seldom needed.

    if (objective := model.assessor.objective) is None:
        return None
    top = model.batch_with(spans).holding(model.now, spans)

    @cache
    def excess(rate: float) -> float:
        varied = {name: model.probabilities(rate * span) for name, span in spans.items()}
        return model.mean(model.assessor.on_basis(top(varied))) / objective - (1 - ROUNDING)

    if model.assessor.tree.is_monotonic:
        step = bisect_left(_GRID, True, key=lambda rate: excess(rate) >= 0)
    else:
        step = next((step for step, rate in enumerate(_GRID) if excess(rate) >= 0), len(_GRID))
    if step in (0, len(_GRID)):
        return None if step else 0.0
    return float(brentq(excess, _GRID[step - 1], _GRID[step], xtol=1e-300, rtol=1e-12, disp=False))
