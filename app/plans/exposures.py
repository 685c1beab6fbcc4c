"""Builds a fleet's one set of exposures for a stored tree."""

from sqlalchemy.orm import Session

from app.core.editions import Edition
from app.core.risk.assessment_inputs import EventLink, TimeSettings
from app.core.risk.solving import TreeCase
from app.core.risk.timing import Timing, mean_daily_hours, needs_utilization
from app.fleets.field_data import FieldData
from app.models.fleets import Fleet
from app.models.trees import Revision
from app.plans.link_feeds import feeds_of
from app.profiles.service import get_profile


def timing_of(session: Session, fleet: Fleet, revision: Revision, case: TreeCase) -> Timing:
    """Return the exposures that the fleet's records give today. `case` is the revision's."""
    links = feeds_of(session, [revision.tree_id])[revision.tree_id].links
    settings = time_settings(fleet, revision, case, links, FieldData(session, fleet))
    return Timing.for_fleet(case, settings, get_profile(session, fleet.risk_profile).basis)


def time_settings(
    fleet: Fleet, revision: Revision, case: TreeCase, links: dict[str, EventLink], data: FieldData
) -> TimeSettings:
    """Gather what decides the exposures. The fleet's hours are read only if the tree needs them."""
    return TimeSettings(
        edition=Edition.CURRENT,
        flight_hours=fleet.average_flight_hours,
        daily_hours=mean_daily_hours(data.operations) if needs_utilization(case, links) else None,
        phase_limited=revision.tree.condition.phase_limited,
        probabilities_per=revision.probabilities_per,
        links=links,
    )
