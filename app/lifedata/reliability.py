"""A component's counts, hours and rates, and the rate that feeds the trees."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from app.caveats import Caveat
from app.lifedata.age_law import AgeLaw
from app.lifedata.constant import ConstantRate, constant_rate
from app.lifedata.methods import RateMethod
from app.lifedata.observations import Observations
from app.lifedata.roster import Roster
from app.wording import counted, listed, scientific

DEFAULT_PRIOR_SHAPE = 0.5


class Reliability(BaseModel):
    unit_hours: float
    failures: int
    unscheduled_removals: int
    pending_findings: int
    no_fault_found: int
    no_fault_found_share: float | None = Field(
        description="Of the unscheduled removals whose finding is in."
    )
    mtbf: float | None
    mtbur: float | None
    mtbf_rate: ConstantRate | None
    mtbur_rate: ConstantRate | None
    warnings: list[str]


class FieldRate(BaseModel):
    """`rate` is for MTBF and MTBUR, `law` for Weibull and power law, `prior_shape` for Bayes.

    With `method` design there is none of them: each event keeps its own rate.
    """

    requested: RateMethod
    method: RateMethod
    rate: float | None = None
    upper_bound: float | None = None
    count: int | None = None
    unit_hours: float
    law: AgeLaw | None = None
    prior_shape: float | None = None
    notes: list[str] = []
    # What `notes` says, as typed values. They are neither stored nor served.
    caveats: list[Caveat] = Field(default=[], exclude=True)


def estimate_reliability(seen: Observations, quantity: int) -> Reliability:
    tally, unit_hours = seen.tally, quantity * seen.period.hours
    by_failures = constant_rate(tally.confirmed, unit_hours)
    by_removals = constant_rate(tally.unscheduled, unit_hours)
    return Reliability(
        unit_hours=unit_hours,
        failures=tally.confirmed,
        unscheduled_removals=tally.unscheduled,
        pending_findings=tally.pending,
        no_fault_found=tally.no_fault_found,
        no_fault_found_share=tally.no_fault_found / tally.examined if tally.examined else None,
        mtbf=by_failures.mean_time if by_failures else None,
        mtbur=by_removals.mean_time if by_removals else None,
        mtbf_rate=by_failures,
        mtbur_rate=by_removals,
        warnings=_log_warnings(seen),
    )


def _log_warnings(seen: Observations) -> list[str]:
    warnings = []
    if early := seen.tally.before_the_log:
        warnings.append(f"Not counted: {counted(early, 'record')} dated before the log starts.")
    # No names: they change by the hour, and history keeps this note with every assessment.
    if seen.hours_awaited:
        warnings.append(
            f"The hours of {counted(len(seen.hours_awaited), 'aircraft', 'aircraft')} end before "
            "a removal that is counted, so the rate may be too high."
        )
    return warnings


def ask_for_hours(aircraft: Iterable[str]) -> list[str]:
    """Names those of the note above, once for any number of components."""
    names = listed(sorted(set(aircraft)))
    return [f"Log the hours of {names}: they end before a counted removal."] if names else []


def choose_rate(
    requested: RateMethod, reliability: Reliability, prior_shape: float = DEFAULT_PRIOR_SHAPE
) -> FieldRate:
    """The constant rate for a method: for one that depends on age, the MTBUR it falls back to."""
    method, figures, notes = _choice(requested, reliability, prior_shape)
    hours = reliability.unit_hours
    return FieldRate(requested=requested, method=method, unit_hours=hours, notes=notes, **figures)


def _choice(
    requested: RateMethod, reliability: Reliability, prior_shape: float
) -> tuple[RateMethod, dict[str, Any], list[str]]:
    method, notes = RateMethod.DESIGN, []
    if requested is RateMethod.DESIGN:
        if reliability.unscheduled_removals:
            ignored = counted(reliability.unscheduled_removals, "unscheduled removal")
            notes.append(f"Its method is the design rate, which ignores {ignored}.")
        return method, {}, notes
    confirmed_only = requested in (RateMethod.MTBF, RateMethod.BAYES)
    estimate = reliability.mtbf_rate if confirmed_only else reliability.mtbur_rate
    if estimate is None:
        return method, {}, ["No fleet hours are recorded, so the design rate is used."]
    figures = {"rate": estimate.rate, "upper_bound": estimate.bounds[1]}
    if requested is RateMethod.BAYES:
        method, figures = requested, {"prior_shape": prior_shape}
        if not estimate.count:
            notes.append("No confirmed failures so far, so Bayes lowers the design rate.")
    elif estimate.rate is None:
        nothing = "confirmed failures" if confirmed_only else "unscheduled removals"
        notes.append(
            f"No {nothing} so far, so the design rate is used. "
            f"The upper bound from service is {scientific(estimate.bounds[1])} per hour."
        )
    else:
        method = RateMethod.MTBF if confirmed_only else RateMethod.MTBUR
    if confirmed_only and reliability.pending_findings:
        waiting = counted(reliability.pending_findings, "removal")
        notes.append(f"{requested.label} leaves out {waiting} with the finding still pending.")
    return method, {"count": estimate.count, **figures}, notes


def fleet_warnings(roster: Roster) -> list[str]:
    """Doubts about the hours, which stand behind every field rate."""
    flying = [each.flying for each in roster.everyone]
    doubts = {
        "No hours are recorded for {}.": roster.totals == 0,
        "Check the hours of {}: they rise by more than 24 a day, which makes rates look low.": [
            (day := each.too_fast_from) and day.toordinal() < roster.cut_off for each in flying
        ],
        "Check the hours of {}: a removal states more than a later reading does.": [
            each.contradicted for each in flying
        ],
    }
    return [
        message.format(listed(names))
        for message, applies in doubts.items()
        if (names := roster.names(np.array(applies, bool)))
    ]
