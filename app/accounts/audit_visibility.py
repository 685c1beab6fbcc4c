"""Which entries of the audit log a caller may read."""

from sqlalchemy import ColumnElement, or_, true

from app.accounts.caller import Caller
from app.models.audit import AuditEntry
from app.models.roles import Role

# The records that every role may read. Any other kind, also a future one, is for admins only.
_OPEN_SUBJECTS = ("fleets/", "risk-profiles/")


def visible_to(call: Caller) -> ColumnElement[bool]:
    """Returns the condition that keeps the log to the records that the caller may open."""
    if call.may(Role.ADMIN):
        return true()
    is_open = or_(*(AuditEntry.subject.startswith(prefix) for prefix in _OPEN_SUBJECTS))
    fleet_ids = call.fleet_ids
    return is_open if fleet_ids is None else is_open & AuditEntry.fleet_id.in_(fleet_ids)
