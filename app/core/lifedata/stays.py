"""Sorts a component's log into stays: one unit in one position, from fitting to removal."""

from collections.abc import Sequence
from itertools import repeat

import numpy as np

from app.core.lifedata.fits.lives import IntArray
from app.core.lifedata.observations import Observations
from app.core.lifedata.tracing import ENTRY, NONE, STAY, Records, fill_stays


def find_stays(seen: Observations, positions: Sequence[str]) -> tuple[Records, Records]:
    """The log's entries, and by date the stays on the aircraft that have any.

    Only the entries' content decides the order, and never that of their arrival.
    """
    log, entries = seen.log, np.zeros(len(seen.log), ENTRY)
    column = {position: number for number, position in enumerate(positions)}
    columns = np.fromiter(map(column.get, log.positions.tolist(), repeat(NONE)), np.int64, len(log))
    entries["aircraft"], entries["column"], entries["day"] = seen.rows, columns, log.days
    entries["hours"], entries["unit_hours"] = seen.hours, log.unit_hours
    entries["removed"], entries["failed"] = log.removed, log.failed
    entries["serial_off"], entries["serial_on"] = log.keys_off, log.keys_on

    touched = np.count_nonzero(np.bincount(seen.rows))
    stays = np.zeros(np.count_nonzero(log.removed) + touched * len(positions), STAY)
    turns, moments = _in_order(seen, columns, positions)
    fill_stays(entries, turns, moments, np.zeros(len(positions), STAY), stays)
    return entries, stays.take(((stays["start"] << 32) + stays["end"]).argsort(kind="stable"))


def _in_order(
    seen: Observations, columns: IntArray, positions: Sequence[str]
) -> tuple[IntArray, IntArray]:
    """By aircraft, day, position and hours; and for each a number that those alike in all share."""
    by_name = np.append(np.argsort(np.argsort(np.array(positions, object))), len(positions))
    places = ((seen.rows << 22) + seen.log.days) * (len(positions) + 1) + by_name[columns]
    turns = np.lexsort((seen.hours, places))
    places, hours = places[turns], seen.hours[turns]
    alike = (places[1:] == places[:-1]) & (hours[1:] == hours[:-1])
    moments = np.zeros(len(turns), np.int64)
    moments[1:] = np.cumsum(~alike)

    def precedence(row: int) -> tuple[bool, bool, str]:
        """Repairs in place come first, then failures."""
        entry = seen.log.entry(row)
        return entry.removed, not entry.failed, repr(entry)

    for moment in set(moments[1:][alike].tolist()):
        together = slice(*moments.searchsorted([moment, moment + 1]))
        turns[together] = sorted(turns[together].tolist(), key=precedence)
    return turns, moments
