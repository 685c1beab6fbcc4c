"""Corrects the rate of a latent failure, which shows only at a check."""

import math

import numpy as np

from app.core.caveats import CaveatKind, Scope
from app.core.lifedata.fits.constant import constant_rate
from app.core.lifedata.observations import Observations
from app.core.lifedata.reliability import FieldRate
from app.core.wording import counted, hours

RATE_AT_CHECKS = CaveatKind(
    "rate_at_checks", "The rate allows for failures that show only at a check", scope=Scope.FLEET
)

# A check is done a little before it is due.
_EARLY = 0.01


def allowing_for_checks(
    rate: FieldRate, observed: Observations, quantity: int, interval: float, *, with_pending: bool
) -> FieldRate:
    """Return a constant rate with only the unit hours that are known to be free of failures.

    Those since a unit's last check are not, nor are those that it spent failed. With s failures in
    n checks, the latent rate is −ln(1 − s ÷ n) ÷ `interval`. The other failures keep all the
    hours. The result's `unit_hours` are those in which its `count` gives the sum of both rates.
    """
    tally = observed.tally
    found = tally.found_at_checks - (0 if with_pending else tally.pending_from_checks)
    found = min(found, rate.count or 0)
    if rate.law or not (found and rate.count and rate.unit_hours):
        return rate
    checks = max(_checks_due(observed, interval) * quantity, tally.scheduled, found + 1)
    total = (rate.count - found) / rate.unit_hours - math.log1p(-found / checks) / interval
    at_risk = rate.count / total
    if at_risk >= rate.unit_hours or (estimate := constant_rate(rate.count, at_risk)) is None:
        return rate
    message = (
        f"Its failure is latent, and {found:,} of about {counted(checks, 'check')} found one, "
        f"taking a check every {hours(round(interval))}. So that rate is −ln(1 − {found:,} ÷ "
        f"{checks:,}) ÷ {hours(round(interval))}, and the unit hours leave out those since the "
        "last check and those spent failed."
    )
    raised = rate.with_caveats([*rate.caveats, RATE_AT_CHECKS(message)])
    raised.unit_hours = at_risk
    if rate.rate:
        raised.rate, raised.upper_bound = estimate.rate, estimate.bounds[1]
    return raised


def _checks_due(observed: Observations, interval: float) -> int:
    """Return how many multiples of `interval` the aircraft's hours passed within the period."""
    period = observed.period
    before, by_now = (np.floor(each / interval + _EARLY) for each in (period.starts, period.ends))
    return round(float((by_now - before).sum()))
