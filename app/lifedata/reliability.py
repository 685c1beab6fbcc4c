"""A component's counts, hours and rates, and the rate that feeds the trees."""

from collections.abc import Callable, Mapping, Sequence

from pydantic import BaseModel, Field

from app.lifedata.age_law import AgeLaw
from app.lifedata.constant import ConstantRate, constant_rate
from app.lifedata.flying import AircraftHistory, Flying
from app.lifedata.log import LogEntry
from app.lifedata.methods import RateMethod
from app.lifedata.period import Period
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


def estimate_reliability(entries: Sequence[LogEntry], period: Period, quantity: int) -> Reliability:
    observed = [entry for entry in entries if period.observes(entry)]
    unit_hours = quantity * period.hours
    sound = sum(entry.no_fault_found for entry in observed)
    examined = sum(e.unscheduled and e.removed and not e.pending for e in observed)
    failures = sum(entry.confirmed for entry in observed)
    unscheduled = sum(entry.unscheduled for entry in observed)
    by_failures = constant_rate(failures, unit_hours)
    by_removals = constant_rate(unscheduled, unit_hours)
    return Reliability(
        unit_hours=unit_hours,
        failures=failures,
        unscheduled_removals=unscheduled,
        pending_findings=sum(entry.pending for entry in observed),
        no_fault_found=sound,
        no_fault_found_share=sound / examined if examined else None,
        mtbf=by_failures.mean_time if by_failures else None,
        mtbur=by_removals.mean_time if by_removals else None,
        mtbf_rate=by_failures,
        mtbur_rate=by_removals,
        warnings=_log_warnings(entries, observed, period.fleet),
    )


def _log_warnings(
    entries: Sequence[LogEntry], observed: Sequence[LogEntry], fleet: Mapping[str, AircraftHistory]
) -> list[str]:
    warnings = []
    if early := sum(not fleet[entry.aircraft].observes(entry.date) for entry in entries):
        warnings.append(f"Not counted: {counted(early, 'record')} dated before the log starts.")
    behind = {
        entry.aircraft
        for entry in observed
        if entry.unscheduled and entry.aircraft_hours is None
        if not (days := fleet[entry.aircraft].flying.days) or entry.date > days[-1]
    }
    if behind:
        warnings.append(
            f"The hours of {listed(sorted(behind))} end before a removal that is counted, "
            "so the rate may be too high. Log their hours."
        )
    return warnings


def choose_rate(
    requested: RateMethod, reliability: Reliability, prior_shape: float = DEFAULT_PRIOR_SHAPE
) -> FieldRate:
    """The constant rate for a method: for one that depends on age, the MTBUR it falls back to."""
    chosen = FieldRate(
        requested=requested, method=RateMethod.DESIGN, unit_hours=reliability.unit_hours
    )
    if requested is RateMethod.DESIGN:
        if reliability.unscheduled_removals:
            ignored = counted(reliability.unscheduled_removals, "unscheduled removal")
            chosen.notes.append(f"Its method is the design rate, which ignores {ignored}.")
        return chosen
    confirmed_only = requested in (RateMethod.MTBF, RateMethod.BAYES)
    estimate = reliability.mtbf_rate if confirmed_only else reliability.mtbur_rate
    if estimate is None:
        chosen.notes.append("No fleet hours are recorded, so the design rate is used.")
        return chosen
    chosen.count = estimate.count
    if requested is RateMethod.BAYES:
        chosen.method, chosen.prior_shape = requested, prior_shape
        if not estimate.count:
            chosen.notes.append("No confirmed failures so far, so Bayes lowers the design rate.")
    elif estimate.rate is None:
        chosen.upper_bound = estimate.bounds[1]
        nothing = "confirmed failures" if confirmed_only else "unscheduled removals"
        chosen.notes.append(
            f"No {nothing} so far, so the design rate is used. "
            f"The upper bound from service is {scientific(chosen.upper_bound)} per hour."
        )
    else:
        chosen.method = RateMethod.MTBF if confirmed_only else RateMethod.MTBUR
        chosen.rate, chosen.upper_bound = estimate.rate, estimate.bounds[1]
    if confirmed_only and reliability.pending_findings:
        waiting = counted(reliability.pending_findings, "removal")
        chosen.notes.append(
            f"{requested.label} leaves out {waiting} with the finding still pending."
        )
    return chosen


def fleet_warnings(fleet: Mapping[str, AircraftHistory]) -> list[str]:
    """Doubts about the hours, which stand behind every field rate."""
    doubts: dict[str, Callable[[Flying], bool]] = {
        "No hours are recorded for {}.": lambda flying: not flying.total,
        "Check the hours of {}: they rise by more than 24 a day, which makes rates look low.": (
            lambda flying: flying.faster_than_the_clock
        ),
        "Check the hours of {}: a removal states more than a later reading does.": (
            lambda flying: flying.contradicted
        ),
    }
    return [
        message.format(listed(names))
        for message, applies in doubts.items()
        if (names := [name for name, aircraft in sorted(fleet.items()) if applies(aircraft.flying)])
    ]
