"""Exports of doubts, their acceptances, and occurrences."""

from app.accounts.caller import Caller
from app.alerts.doubts import monitored_statuses
from app.alerts.occurrences import list_occurrences
from app.assessments.doubts import all_acceptances
from app.assessments.service import doubts_of
from app.core.wording import listed
from app.exports.registry import FLEET, NoFilter
from app.exports.table import Table
from app.models.fleets import Fleet


@FLEET.table("doubts")
def doubts(call: Caller, fleet: Fleet, _: NoFilter) -> Table:
    """Export the present doubts, with a row for each record that a doubt lists."""
    statuses = monitored_statuses(call.session, fleet)
    stale = {status.tree.code for status in statuses if not status.up_to_date}
    headings = (
        "id kind message item action trees up_to_date accepted accepted_by accepted_at reason"
    )
    rows = (
        [
            *(doubt.id, doubt.kind, doubt.message, item, doubt.action, listed(doubt.trees, 100)),
            *(stale.isdisjoint(doubt.trees), doubt.accepted),
            *(getattr(doubt.acceptance, name, None) for name in headings.split()[-3:]),
        ]
        for doubt in doubts_of(statuses)
        for item in doubt.details or [""]
    )
    return Table(headings.split(), rows)


@FLEET.table("doubt-acceptances")
def doubt_acceptances(call: Caller, fleet: Fleet, _: NoFilter) -> Table:
    """Export the acceptances of doubts, newest first, including those that have ended."""
    return Table.of_items(
        all_acceptances(call.session, fleet),
        "id doubt message reason accepted_by accepted_at ended_at ended_because",
    )


@FLEET.table("occurrences")
def occurrences(call: Caller, fleet: Fleet, _: NoFilter) -> Table:
    """Export the days on which a failure condition may have happened."""
    return Table.of_items(
        list_occurrences(call.session, fleet),
        "id tree aircraft date events found_at explanation explained_by explained_at",
    )
