"""Removals that reach one process at the same time are written together."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

from app.accounts.access import Call
from app.audit.service import Actor
from app.database.grouping import Groups
from app.errors import CutwatchError
from app.fleets.models import Fleet
from app.fleets.removals.schemas import FailureIn
from app.fleets.removals.service import Logged, log_removals
from app.monitoring.changes import changing

_groups = Groups[tuple[Actor, FailureIn], Logged]()


def log_with_others(call: Call, fleet: Fleet, given: FailureIn) -> Logged:
    """It commits, so it must be the request's only write."""

    def write(sent: Sequence[tuple[Actor, FailureIn]]) -> list[Logged | CutwatchError]:
        outcomes = []
        with changing(call.session, call.actor, fleet) as change:
            for change.actor, own in groupby(sent, itemgetter(0)):
                outcomes += log_removals(change, [removal for _, removal in own])
        return outcomes

    return _groups.commit(call.session, fleet.id, (call.actor, given), write)
