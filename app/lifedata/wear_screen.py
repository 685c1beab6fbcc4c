"""Tells whether a component's lives may show wear-out, mostly without tracing its units again.

Each new hour of a fleet asks this of every component, though it only lengthens the lives of the
units in place. So an all-clear is kept with the hours that could be added without changing it.
The answer only decides whether a fit is tried, so no result depends on what is kept.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from app.lifedata.evidence import Evidence
from app.lifedata.fits.age_fit import hours_short_of_rising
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
        if self.entries != evidence.seen.digest or self.starts.tobytes() != period.starts.tobytes():
            return False
        flown = period.ends - self.ends
        return bool(flown.min() >= 0 and flown.sum() * len(evidence.positions) <= self.spare_hours)


_all_clears = WeakKeyDictionary[Log, dict[Hashable, _AllClear]]()


def may_show_wear_out(evidence: Evidence) -> bool:
    """In a Weibull fit."""
    if evidence.table:
        return hours_short_of_rising(evidence.life_sample) is None

    def examine() -> tuple[float | None, bool]:
        return hours_short_of_rising(evidence.life_sample), evidence.life_data.only_lengthen

    return _is_suspect(evidence, "lives", examine)


def may_worsen(evidence: Evidence) -> bool:
    """In a power law fit."""

    def examine() -> tuple[float | None, bool]:
        # A failure past its aircraft's hours is taken at their end, and so would move with them.
        seen = evidence.seen
        settled = (seen.hours <= evidence.period.ends[seen.rows]).all()
        return hours_short_of_rising(evidence.recurrence_sample), bool(settled)

    return _is_suspect(evidence, "recurrences", examine)


def _is_suspect(
    evidence: Evidence, what: str, examine: Callable[[], tuple[float | None, bool]]
) -> bool:
    """`examine` gives the spare hours, if any, and whether more flying changes nothing else."""
    kept, period = _all_clears.setdefault(evidence.log, {}), evidence.period
    key = what, *evidence.positions, evidence.repairable, period.after is None
    if (known := kept.get(key)) and known.covers(evidence):
        return False
    spare_hours, only_lengthens = examine()
    if spare_hours and only_lengthens:
        kept[key] = _AllClear(evidence.seen.digest, period.starts, period.ends, spare_hours)
    return spare_hours is None
