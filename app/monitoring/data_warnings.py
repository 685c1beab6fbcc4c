"""What stands against a monitored tree's figures: its revision, its links and the fleet's data."""

from collections.abc import Mapping
from datetime import date
from itertools import chain

import numpy as np

from app.fleets.field_data import FieldData
from app.lifedata.reliability import FieldRate, ask_for_hours
from app.monitoring.monitored import MonitoredTree
from app.wording import counted, hours, listed


def data_warnings(
    monitored: MonitoredTree, data: FieldData, rates: Mapping[str, FieldRate]
) -> list[str]:
    warnings = [*_about_revision(monitored), *monitored.selection.warnings]
    linked = monitored.links
    critical = chain.from_iterable(monitored.critical)
    if unlinked := [event for event in dict.fromkeys(critical) if event not in linked]:
        warnings.append(
            f"Critical events with no component stay at their design rates: {listed(unlinked)}."
        )
    warnings += [f"{code}: {note}" for code, rate in rates.items() for note in rate.notes]
    if linked:
        warnings += [*data.warnings, *_about_stale_hours(monitored, data)]
    return warnings


def about_awaited_hours(monitored: MonitoredTree, data: FieldData) -> list[str]:
    """Apart from the rest, since it reads the logs, which a page about an assessment need not."""
    window = monitored.parameters.window_months
    lists = (
        data.hours_awaited(each, window_months=window) for each in monitored.components.values()
    )
    return ask_for_hours(chain.from_iterable(lists))


def _about_revision(monitored: MonitoredTree) -> list[str]:
    in_force, latest, warnings = monitored.plan.revision, monitored.latest_revision, []
    if latest.error:
        warnings.append(
            f"These figures are for revision {in_force.number}, because revision {latest.number} "
            f"has no analysis. {latest.error}"
        )
    if not in_force.mission_time_confirmed:
        warnings.append(
            f"The mission time of {hours(in_force.mission_time)} is only the custom of the file's "
            "format. Confirm it in the tree's settings."
        )
    return warnings + monitored.solved.case.model.warnings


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
