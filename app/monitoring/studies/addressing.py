from app.accounts.access import Call
from app.fleets.addressing import fleet_of
from app.monitoring.service import status_of
from app.monitoring.studies.service import Studies
from app.trees.service import get_tree


def studies_of(call: Call, fleet: str, tree: str) -> Studies:
    owner = fleet_of(call, fleet)
    found = get_tree(call.session, owner, tree)
    return Studies.of(call.session, owner, found, status_of(call.session, found))
