"""Interpolates aircraft hours. It is separate from `roster.py`, as numba is slow to load."""

from app.core.faulttree.arrays import native_in_place
from app.core.lifedata.fits.lives import FloatArray, IntArray


@native_in_place
def fill_hours(
    days: IntArray,
    totals: FloatArray,
    firsts: IntArray,
    lasts: IntArray,
    wanted: IntArray,
    hours: FloatArray,
) -> None:
    """Fill `hours` with the total on each `wanted` day, by linear interpolation.

    `days` and `totals` hold all aircraft's records end to end. `firsts` and `lasts` give, for each
    wanted day, the range of its aircraft's records.
    """
    for number in range(len(wanted)):
        day, before, last = wanted[number], firsts[number], lasts[number]
        beyond = last + 1
        while beyond - before > 1:
            middle = (before + beyond) // 2
            before, beyond = (middle, beyond) if days[middle] <= day else (before, middle)
        after = min(before + 1, last)
        rise, length = totals[after] - totals[before], max(days[after] - days[before], 1)
        hours[number] = totals[before] + rise * max(day - days[before], 0) / length
