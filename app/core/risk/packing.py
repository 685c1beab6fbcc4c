"""Arrays with a row for each aircraft, as bytes: thousands of rows are too slow as JSON."""

import sys
from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np
from pydantic_core import from_json, to_json

from app.core.lifedata.fits.lives import FloatArray
from app.core.lifedata.utilization import FleetUtilization

_NUMBER = np.dtype("<f8")


def pack(facts: object, arrays: Sequence[FloatArray]) -> bytes:
    """A line of JSON with the facts and the arrays' shapes, then their numbers."""
    header = to_json([facts, [array.shape for array in arrays]])
    return b"".join([header, b"\n", *(np.ascontiguousarray(each, _NUMBER).data for each in arrays)])


def unpack(packed: bytes) -> tuple[Any, list[FloatArray]]:
    header, _, numbers = packed.partition(b"\n")
    facts, shapes = from_json(header)
    ends = np.cumsum([prod(shape) for shape in shapes])
    parts = np.split(np.frombuffer(numbers, _NUMBER), ends[:-1]) if shapes else []
    return facts, [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]


def pack_operations(operations: FleetUtilization) -> bytes:
    return pack(operations.registrations, [operations.weights, operations.daily_hours])


def unpack_operations(packed: bytes) -> FleetUtilization:
    """Enough for the figures of the day, but not for a forecast."""
    registrations, (weights, daily_hours) = unpack(packed)
    # Several may be held, of the same aircraft.
    names = tuple(map(sys.intern, registrations))
    return FleetUtilization(names, weights, daily_hours, known_on=np.empty(0, np.int64))
