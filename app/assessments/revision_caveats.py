"""What must be said of the revision and the plan behind a monitored tree's figures."""

import math
from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

from app.assessments.monitored import MonitoredTree
from app.core.caveats import Caveat, CaveatKind
from app.core.faulttree.model import Event
from app.core.faulttree.reading_caveats import bearing_on
from app.core.formats.openpsa import OPENPSA_MISSION_TIME
from app.core.risk.design import design_figure
from app.core.risk.profiles import Basis
from app.core.risk.solving import SolvedTree, TreeCase
from app.core.risk.timing import Timing
from app.core.wording import hours, listed
from app.kit.errors import InputError

WAITING = CaveatKind(
    "waiting_revision",
    "A drastic revision is waiting",
    "Look at the revision's changes, and adopt or reject it.",
)
FAILED = CaveatKind(
    "failed_revision",
    "A newer revision has no analysis",
    "Upload the tree again, or reject the revision on the page of its changes.",
)
OLD_READING = CaveatKind(
    "old_reading",
    "The tree is as an earlier release read it",
    "Upload the tree's files again.",
)
MISSION_TIME = CaveatKind(
    "unconfirmed_mission_time",
    "The figures depend on a mission time that nobody has confirmed",
    "Enter the mission time in the tree's settings.",
)

# The events that follow the mission time, which are too slow to find for every assessment.
_on_mission_time = WeakKeyDictionary[SolvedTree, dict[Timing, list[str]]]()


def about_revision(monitored: MonitoredTree) -> list[Caveat]:
    """Return the caveats of the revision in force, of its files and of its plan."""
    return [
        *_about_newer_revision(monitored),
        *_about_reading(monitored),
        *_about_mission_time(monitored),
        *_about_files(monitored.solved.case),
        *monitored.selection.caveats,
    ]


def _about_newer_revision(monitored: MonitoredTree) -> Iterator[Caveat]:
    if (newer := monitored.latest_revision.undecided) is None:
        return
    name = f"revision {newer.number}"
    start = f"These figures are for revision {monitored.plan.revision.number}, because {name}"
    if newer.waits:
        text = f"{start} is drastic and waits for a decision."
        yield WAITING(text, newer.drastic_changes, facts=[name])
    else:
        yield FAILED(f"{start} has no analysis. {newer.error}", [name])


def _about_reading(monitored: MonitoredTree) -> Iterator[Caveat]:
    in_force = monitored.plan.revision
    # While its successor is analysed, the tree is not up to date anyway.
    if not in_force.reading_is_current and not monitored.latest_revision.status.pending:
        yield OLD_READING(
            f"Revision {in_force.number} is as an earlier release read it, and no new reading of "
            "its files has taken force. It may lack their calendar units, test intervals or "
            "histograms.",
            [f"revision {in_force.number}"],
        )


def _about_files(case: TreeCase) -> list[Caveat]:
    found = case.model.caveats
    return bearing_on(found, {event.name for event in case.sources}) if found else []


def _about_mission_time(monitored: MonitoredTree) -> Iterator[Caveat]:
    revision = monitored.plan.revision
    # Any other time was stated by the files.
    if revision.mission_time_confirmed or revision.mission_time != OPENPSA_MISSION_TIME:
        return
    by_mission = monitored.profile.basis is Basis.PER_MISSION
    flight = None if by_mission else monitored.fleet.average_flight_hours
    timing = Timing(revision.event_model, revision.mission_time, flight)
    known = _on_mission_time.setdefault(monitored.solved, {})
    if timing not in known:
        sources = monitored.solved.case.sources
        known[timing] = [event.name for event in sources if _follows_mission_time(event, timing)]
    if events := known[timing]:
        yield MISSION_TIME(
            f"The mission time of {hours(revision.mission_time)} is only the custom of the file's "
            f"format, and it decides the probability of {listed(events)}.",
            events,
        )


def _follows_mission_time(event: Event, timing: Timing) -> bool:
    """Return whether another mission time would give the event another probability."""
    # Irregular factors, which a test interval does not divide.
    others = (replace(timing, mission_time=timing.mission_time * f) for f in (0.0137, 7.3))
    own = design_figure(event, timing).probability
    try:
        return any(
            not math.isclose(design_figure(event, other).probability, own) for other in others
        )
    except InputError:
        return True  # Its expression gives no probability at that time.
