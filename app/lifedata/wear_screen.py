"""Tells whether a component's lives may show wear-out, mostly without tracing its units again.

Each new hour of a fleet asks this of every component, though it only lengthens the lives of the
units in place. So an all-clear is kept with the hours that could be added without changing it.
The answer only decides whether a fit is tried, so no result depends on what is kept.
"""

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from app.lifedata.evidence import Evidence
from app.lifedata.fits.weibull import hours_short_of_wear_out
from app.lifedata.lives import Floats
from app.lifedata.log import Log


@dataclass(frozen=True)
class _AllClear:
    entries: bytes
    # Each aircraft's hours, as in a `Period`.
    starts: Floats
    ends: Floats
    spare_hours: float

    def covers(self, evidence: Evidence) -> bool:
        period = evidence.period
        if self.entries != _digest(evidence) or not np.array_equal(self.starts, period.starts):
            return False
        flown = period.ends - self.ends
        added = flown.sum() * len(evidence.positions)
        return bool((flown >= 0).all() and added <= self.spare_hours)


_all_clears = WeakKeyDictionary[Log, dict[Hashable, _AllClear]]()


def may_show_wear_out(evidence: Evidence) -> bool:
    if evidence.table:
        return hours_short_of_wear_out(evidence.lives) is None
    kept, period = _all_clears.setdefault(evidence.log, {}), evidence.period
    key = *evidence.positions, evidence.repairable, period.after is None
    if (known := kept.get(key)) and known.covers(evidence):
        return False
    spare_hours = hours_short_of_wear_out(evidence.lives)
    if spare_hours and evidence.life_data.only_lengthen:
        kept[key] = _AllClear(_digest(evidence), period.starts, period.ends, spare_hours)
    return spare_hours is None


def _digest(evidence: Evidence) -> bytes:
    """Of all that the fleet's records say about the entries of the log."""
    seen = evidence.seen
    columns = seen.rows, seen.log.days, seen.hours, seen.counted
    return hashlib.sha256(b"".join(column.tobytes() for column in columns)).digest()
