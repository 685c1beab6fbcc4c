"""What must be said of the aircraft hours behind a monitored tree's figures."""

from datetime import date
from itertools import chain

import numpy as np

from app.fleets.field_data import FieldData
from app.lifedata.reliability import ask_for_hours
from app.monitoring.monitored import MonitoredTree
from app.wording import counted, listed


def about_hours(monitored: MonitoredTree, data: FieldData) -> list[str]:
    return [*data.warnings, *_about_stale_hours(monitored, data)] if monitored.links else []


def about_awaited_hours(monitored: MonitoredTree, data: FieldData) -> list[str]:
    """Apart from the rest, since it reads the logs, which a page about an assessment need not."""
    window = monitored.parameters.window_months
    lists = (
        data.hours_awaited(each, window_months=window) for each in monitored.components.values()
    )
    return ask_for_hours(chain.from_iterable(lists))


def _about_stale_hours(monitored: MonitoredTree, data: FieldData) -> list[str]:
    operations, allowed = data.operations, monitored.parameters.stale_after_days
    stale = np.flatnonzero(operations.days_behind(data.today) > allowed)
    if not len(stale):
        return []
    rows = stale[operations.known_on[stale].argsort(kind="stable")].tolist()
    oldest = date.fromordinal(operations.known_on[rows[0]])
    return [
        f"The hours of {counted(len(rows), 'aircraft', 'aircraft')} are over {allowed} days old, "
        f"the oldest from {oldest}: {listed(operations.registrations[row] for row in rows)}. "
        "Their units may be older than assessed."
    ]
