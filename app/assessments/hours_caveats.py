"""What must be said of the aircraft hours behind a monitored tree's figures."""

from datetime import date
from itertools import chain

import numpy as np

from app.assessments.monitored import MonitoredTree
from app.core.caveats import Caveat, CaveatKind, Scope
from app.core.lifedata.age_slips import ages_out_of_line, too_few_hours
from app.core.lifedata.hours_caveats import awaited_hours
from app.core.lifedata.roster import BEFORE
from app.core.wording import counted, listed
from app.fleets.field_data import FieldData

OVERDUE = CaveatKind(
    "hours_overdue",
    "Hours are overdue",
    "Log the hours of these aircraft, even if they have not flown, or retire them.",
    Scope.FLEET,
)


def about_hours(monitored: MonitoredTree, data: FieldData) -> list[Caveat]:
    """Return the caveats that need no component's log.

    A tree uses the fleet's hours if it has a link, or converts calendar time at their pace.
    """
    if not monitored.links and monitored.time_settings(data).daily_hours is None:
        return []
    caveats = [*data.hours_caveats, *_about_overdue_hours(monitored, data)]
    if any(each.rate_method.depends_on_age for each in monitored.components.values()):
        caveats += too_few_hours(data.roster, data.today)
    return caveats


def about_awaited_hours(monitored: MonitoredTree, data: FieldData) -> list[Caveat]:
    """Return the caveats about the hours of removals, for which the logs must be read."""
    window, components = monitored.parameters.window_months, monitored.components
    awaited = (data.hours_awaited(each, window_months=window) for each in components.values())
    caveats = awaited_hours(chain.from_iterable(awaited))
    for code, component in components.items():
        if component.rate_method.depends_on_age:
            evidence = data.evidence(component, window_months=window)
            caveats += [each.about(code) for each in ages_out_of_line(evidence)]
    return caveats


def overdue_aircraft(monitored: MonitoredTree, data: FieldData) -> dict[str, date | None]:
    """Return each aircraft in service whose hours are older than the plan allows, oldest first.

    Its value is the day of its last hours, or None if it has neither hours nor a date of entry.
    """
    roster, limit = data.roster, data.today.toordinal() - monitored.parameters.stale_after_days
    rows = np.flatnonzero(roster.in_service(data.today) & (roster.last_days < limit))
    rows = rows[roster.last_days[rows].argsort(kind="stable")]
    return {
        roster.registrations[row]: None if day == BEFORE else date.fromordinal(day)
        for row, day in zip(rows.tolist(), roster.last_days[rows].tolist(), strict=True)
    }


def _about_overdue_hours(monitored: MonitoredTree, data: FieldData) -> list[Caveat]:
    if not (overdue := overdue_aircraft(monitored, data)):
        return []
    aircraft, allowed = counted(len(overdue), "aircraft", "aircraft"), monitored.parameters
    oldest = next(filter(None, overdue.values()), None)
    age = f"over {allowed.stale_after_days} days old, the oldest from {oldest}"
    if None in overdue.values():
        age = f"missing or {age}" if oldest else "missing"
    text = (
        f"The hours of {aircraft} are {age}: {listed(overdue)}. "
        "Their units may be older than assessed."
    )
    return [OVERDUE(text, overdue, (f"{name}: {day or 'none'}" for name, day in overdue.items()))]
