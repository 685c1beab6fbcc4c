"""Stores the aircraft behind a lot of assessments once, since each tree's would be the same."""

import hashlib
from typing import NamedTuple

from sqlalchemy import bindparam, delete, exists, insert, select
from sqlalchemy.orm import Session

from app.lifedata.operations import Operations
from app.monitoring.models import KeptOperations, LastChange, Standing
from app.risk.packing import pack_operations

# Only the transaction that adds a row refers to it anew, so one that is unused stays so.
_UNUSED = (
    select(KeptOperations.id)
    .where(
        ~exists().where(Standing.operations_id == KeptOperations.id),
        ~exists().where(LastChange.operations_id == KeptOperations.id),
    )
    .with_for_update(skip_locked=True)
)
_KEEP = (
    insert(KeptOperations)
    .values(packed=bindparam("packed"))
    .add_cte(delete(KeptOperations).where(KeptOperations.id.in_(_UNUSED)).cte("dropped"))
    .returning(KeptOperations.id)
)


class Kept(NamedTuple):
    id: int
    digest: str


def keep_operations(session: Session, operations: Operations) -> Kept:
    """Also drops those that earlier lots have left unused."""
    packed = pack_operations(operations)
    key = session.connection().execute(_KEEP, {"packed": packed}).scalar_one()
    return Kept(key, hashlib.sha256(packed).hexdigest())
