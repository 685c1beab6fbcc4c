"""A JSON document, given as the numbers in which it differs from another.

This is a storage format. The numbers of a document are counted from 0, depth first, with keys in
sorted order. A change is that place in 2 bytes and the new number in 8, both little-endian.
"""

import struct
from collections.abc import Iterator
from itertools import count
from typing import Any

_CHANGE = struct.Struct("<Hd")
_MOST_NUMBERS = 2**16
_NUMBERS = int, float


def changes_between(base: Any, new: Any) -> bytes | None:
    """None if they differ in more than numbers."""
    pairs: list[tuple[float, float]] = []
    if not _pair_numbers(base, new, pairs) or len(pairs) > _MOST_NUMBERS:
        return None
    return b"".join(_CHANGE.pack(at, now) for at, (was, now) in enumerate(pairs) if was != now)


def _pair_numbers(base: Any, new: Any, pairs: list[tuple[float, float]]) -> bool:
    if type(base) in _NUMBERS and type(new) in _NUMBERS:
        pairs.append((base, new))
        return True
    if type(base) is not type(new):
        return False
    if isinstance(base, dict):
        alike = base.keys() == new.keys()
        return alike and all(_pair_numbers(base[key], new[key], pairs) for key in sorted(base))
    if isinstance(base, list):
        alike = len(base) == len(new)
        return alike and all(_pair_numbers(*both, pairs) for both in zip(base, new, strict=True))
    return bool(base == new)


def with_changes(base: Any, changes: bytes) -> Any:
    """A whole number that changed comes back as a float. With no changes, `base` itself."""
    return _changed(base, dict(_CHANGE.iter_unpack(changes)), count()) if changes else base


def _changed(base: Any, numbers: dict[int, float], places: Iterator[int]) -> Any:
    if type(base) in _NUMBERS:
        return numbers.get(next(places), base)
    if isinstance(base, dict):
        return base | {key: _changed(base[key], numbers, places) for key in sorted(base)}
    if isinstance(base, list):
        return [_changed(each, numbers, places) for each in base]
    return base
