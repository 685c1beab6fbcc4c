"""Stores the aircraft behind assessments once, since each tree's would be the same."""

import hashlib
from typing import NamedTuple

from sqlalchemy import bindparam, delete, exists, insert, select
from sqlalchemy.orm import Session

from app.core.lifedata.utilization import FleetUtilization
from app.core.risk.packing import pack_operations
from app.database.bulk import among_ids
from app.models.assessments import LastChange, LatestAssessment, UtilizationSnapshot

_IDS = select(UtilizationSnapshot.id)
_IS_UNUSED = (
    ~exists().where(LatestAssessment.operations_id == UtilizationSnapshot.id),
    ~exists().where(LastChange.operations_id == UtilizationSnapshot.id),
)
# Neither waits for the other: a row that is being dropped is stored anew, and one in use stays.
_HOLD = (
    _IDS.filter_by(digest=bindparam("digest"))
    .limit(1)
    .with_for_update(read=True, key_share=True, skip_locked=True)
)
_LOCK_UNUSED = _IDS.where(*_IS_UNUSED).with_for_update(skip_locked=True)
# It looks again, since one may have come into use just before it was locked.
_DROP = delete(UtilizationSnapshot).where(among_ids(UtilizationSnapshot.id), *_IS_UNUSED)
_ADD = insert(UtilizationSnapshot).returning(UtilizationSnapshot.id)


class Kept(NamedTuple):
    id: int
    digest: str


def keep_operations(session: Session, operations: FleetUtilization) -> Kept:
    """New ones take the place of those that are no longer used."""
    run, packed = session.connection().execute, pack_operations(operations)
    digest = hashlib.sha256(packed).hexdigest()
    if (key := run(_HOLD, {"digest": digest}).scalar()) is None:
        if unused := run(_LOCK_UNUSED).scalars().all():
            run(_DROP, {"ids": unused})
        key = run(_ADD, {"digest": digest, "packed": packed}).scalar_one()
    return Kept(key, digest)
