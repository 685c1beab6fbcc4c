"""Packs the large arrays that are cached with a tree's latest assessment. History holds none."""

import sys
from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np
from pydantic_core import from_json, to_json

from app.core.lifedata.fits.lives import FloatArray
from app.core.lifedata.utilization import FleetUtilization
from app.core.risk.ageing import ComponentAges, InstalledUnits

_NUMBER = np.dtype("<f8")


def pack(facts: object, arrays: Sequence[FloatArray]) -> bytes:
    """Return a line of JSON with `facts` and the arrays' shapes, then the arrays as doubles."""
    header = to_json([facts, [array.shape for array in arrays]])
    return b"".join([header, b"\n", *(np.ascontiguousarray(each, _NUMBER).data for each in arrays)])


def unpack(packed: bytes) -> tuple[Any, list[FloatArray]]:
    header, _, numbers = packed.partition(b"\n")
    facts, shapes = from_json(header)
    ends = np.cumsum([prod(shape) for shape in shapes])
    parts = np.split(np.frombuffer(numbers, _NUMBER), ends[:-1]) if shapes else []
    return facts, [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]


def pack_utilization(utilization: FleetUtilization) -> bytes:
    return pack(utilization.registrations, [utilization.weights, utilization.daily_hours])


def unpack_utilization(packed: bytes) -> FleetUtilization:
    """Return the aircraft with what the day's figures need. A forecast would need `known_on`."""
    registrations, (weights, daily_hours) = unpack(packed)
    # Several snapshots of the same aircraft may be in memory at once.
    names = tuple(map(sys.intern, registrations))
    return FleetUtilization(names, weights, daily_hours, known_on=np.empty(0, np.int64))


def pack_ages(units: InstalledUnits) -> bytes:
    components = sorted(units.components.items())
    positions = {code: list(each.positions) for code, each in components}
    return pack(positions, [each.ages for _, each in components])


def unpack_ages(packed: bytes, utilization: FleetUtilization) -> InstalledUnits:
    positions, arrays = unpack(packed)
    by_code = zip(positions, arrays, strict=True)
    return InstalledUnits(
        utilization, {code: ComponentAges(positions[code], ages) for code, ages in by_code}
    )
