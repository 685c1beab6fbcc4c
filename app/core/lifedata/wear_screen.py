"""Looks for wear-out in a component's lives, mostly without tracing its units again.

Each new hour of a fleet asks this of every component, though it only lengthens the lives of the
units in place. So an answer is kept with the hours that could be added without changing it.
"""

import math
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

from app.core.lifedata.fits.wear_out import WearOutTest, check_for_wear_out
from app.core.lifedata.log import Log
from app.core.lifedata.period import Spans
from app.core.lifedata.service_data import ComponentServiceData


class _Kept(NamedTuple):
    look: WearOutTest
    entries: bytes
    spans: Spans

    def covers(self, evidence: ComponentServiceData) -> bool:
        added = _flown_between(self.spans, evidence.period.spans) * len(evidence.positions)
        return added <= self.look.spare_hours and self.entries == evidence.seen.digest


_kept = WeakKeyDictionary[Log, dict[Hashable, _Kept]]()


@lru_cache(maxsize=32)
def _flown_between(earlier: Spans, later: Spans) -> float:
    """Infinite unless aircraft have only flown on."""
    if earlier.starts.tobytes() != later.starts.tobytes():
        return math.inf
    flown = later.ends - earlier.ends
    return float(flown.sum()) if flown.min() >= 0 else math.inf


def look_at_lives(evidence: ComponentServiceData) -> WearOutTest:
    """As a Weibull fit would."""
    if evidence.table:
        return check_for_wear_out(evidence.life_sample)

    def examine() -> tuple[WearOutTest, bool]:
        return check_for_wear_out(evidence.life_sample), evidence.life_data.only_lengthen

    return _screened(evidence, "lives", examine)


def look_at_recurrences(evidence: ComponentServiceData) -> WearOutTest:
    """As a power law fit would."""

    def examine() -> tuple[WearOutTest, bool]:
        # A failure past its aircraft's hours is taken at their end, and so would move with them.
        seen = evidence.seen
        settled = (seen.hours <= evidence.period.ends[seen.rows]).all()
        return check_for_wear_out(evidence.recurrence_sample), bool(settled)

    return _screened(evidence, "recurrences", examine)


def _screened(
    evidence: ComponentServiceData, what: str, examine: Callable[[], tuple[WearOutTest, bool]]
) -> WearOutTest:
    """`examine` also tells whether more flying would change nothing but the hours."""
    kept, period = _kept.setdefault(evidence.log, {}), evidence.period
    key = what, *evidence.positions, evidence.repairable, period.after is None
    if (known := kept.get(key)) and known.covers(evidence):
        return known.look
    look, only_lengthens = examine()
    if look.spare_hours and only_lengthens:
        kept[key] = _Kept(look, evidence.seen.digest, period.spans)
    return look
