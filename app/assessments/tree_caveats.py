"""Gathers the notes and doubts about a monitored tree: of its revision, links and service data."""

from itertools import chain

from app.assessments.hours_caveats import about_awaited_hours, about_hours
from app.assessments.monitored import MonitoredTree
from app.assessments.revision_caveats import about_revision
from app.core.caveats import Caveat, CaveatKind
from app.core.risk.fleet_model import FleetModel
from app.core.risk.joint_failures import common_cause_doubts
from app.core.risk.linked_failures import LinkedFailures
from app.core.risk.rate_doubts import rate_doubts
from app.core.wording import listed
from app.fleets.components.split_positions import about_positions
from app.fleets.field_data import FieldData

UNLINKED = CaveatKind("unlinked_critical_events", "Critical events have no component")


def caveats_of(monitored: MonitoredTree, data: FieldData, model: FleetModel) -> list[Caveat]:
    found = [*monitored.model_caveats(model, data.today), *about_revision(monitored)]
    critical = dict.fromkeys(chain.from_iterable(monitored.critical))
    if unlinked := [event for event in critical if event not in monitored.links]:
        text = f"Critical events with no component stay at their design rates: {listed(unlinked)}."
        found.append(UNLINKED(text, unlinked))
    for code, rate in model.assessor.inputs.rates.items():
        found += [each.about(code) for each in rate.caveats]
    found += about_positions(monitored.components.values())
    return found + about_hours(monitored, data)


def caveats_of_log(
    monitored: MonitoredTree, data: FieldData, model: FleetModel, failures: LinkedFailures
) -> list[Caveat]:
    """Return those that take a reading of the logs, which a page about an assessment can skip."""
    return [
        *about_awaited_hours(monitored, data),
        *rate_doubts(model, data, monitored.components, monitored.parameters),
        *common_cause_doubts(model, failures, data, monitored.components),
    ]
