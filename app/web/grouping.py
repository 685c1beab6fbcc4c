"""Removals that reach one process at the same time are written together."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

from app.audit.service import Actor
from app.database.grouping import Groups
from app.fleets.removals.schemas import FailureIn
from app.fleets.removals.service import Logged, log_removals
from app.kit.errors import CutwatchError
from app.web.access import RequestContext
from app.web.lookups import change_of

_groups = Groups[tuple[Actor, FailureIn], Logged]()


def log_with_others(call: RequestContext, fleet: str, given: FailureIn) -> Logged:
    """It commits, so it must be the request's only write."""

    def write(sent: Sequence[tuple[Actor, FailureIn]]) -> list[Logged | CutwatchError]:
        outcomes = []
        with change_of(call, fleet) as change:
            change.requests = len(sent)
            for change.actor, own in groupby(sent, itemgetter(0)):
                outcomes += log_removals(change, [removal for _, removal in own])
        return outcomes

    call.require_fleet(fleet)
    return _groups.commit(call.session, fleet, (call.actor, given), write)
