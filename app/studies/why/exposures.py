"""Says in words why an event has the exposure and the rate that an assessment gave it."""

from app.core.faulttree.model import Clock, Event, FigureKind
from app.core.risk.assessor import Assessor
from app.core.risk.event_figure import EventFigure
from app.core.risk.timing import HOURS_IN_DAY, Timing, is_fixed_failure
from app.core.wording import hours, number

_BY_KIND = {
    FigureKind.TESTED: "Latent: it is tested periodically, and is taken just before a test.",
    FigureKind.REPAIRED: "It is exposed until it is repaired, and for at least one flight.",
    FigureKind.FREQUENCY: "The file gives a frequency, which is taken as its rate.",
}


def explain_exposure(figure: EventFigure, assessor: Assessor, daily_hours: float | None) -> str:
    """Return the reason for the event's exposure, and for any conversion between clocks."""
    event = assessor.tree.case.model.events[figure.event]
    reasons = [_reason(event, figure, assessor.timing)]
    flying = f"{number(daily_hours)} flight hours a day" if daily_hours else None
    if figure.calendar_exposure:
        days = number(figure.calendar_exposure / HOURS_IN_DAY)
        reasons.append(f"Its {days} d are converted at {flying}.")
    elif figure.exposure and event.exposure_clock is Clock.CALENDAR:
        reasons.append("Its calendar time counts 24 h a day.")
    if figure.calendar_rate:
        at = "with them" if figure.calendar_exposure else f"at {flying}"
        reasons.append(f"Its rate runs all day, and is converted {at}.")
    return " ".join(reasons)


def _reason(event: Event, figure: EventFigure, timing: Timing) -> str:
    if figure.exposure is None:
        return "A fixed probability, for one flight or demand."
    if event.name in timing.lengthened:
        return (
            f"Its stated {hours(event.exposure)} is raised to one flight, because its field rate "
            "counts the failures of every flight phase."
        )
    if event.underlying:
        return _BY_KIND[event.underlying.kind]
    if is_fixed_failure(event):
        return "Its probability is per flight hour, and is taken over one flight."
    if timing.flight_hours is None:
        return (
            "It has the mission time." if event.exposure is None else "Its exposure is as stated."
        )
    if figure.evident:
        if event.one_flight:
            return "Evident: its exposure is given as one flight."
        if event.exposure is None:
            return "Evident: it states no exposure, so it takes one flight."
        return "Evident: its exposure is the mission time, so it takes one flight."
    if figure.exposure < timing.flight_hours:
        return "Only its stated time, which is shorter than a flight, is at risk."
    if figure.exposure > timing.flight_hours:
        return "Latent: it is taken at its full stated exposure."
    return "Its exposure is as stated."
