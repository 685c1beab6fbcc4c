"""A JSON document, given as the numbers in which it differs from another.

This is a storage format. A document's numbers are taken depth first, with keys in sorted order.
A change is two integers in signed LEB128: how many numbers it skips, and what it adds to the 64
bits of the next as a double. So a figure that has moved a little takes few bytes.
"""

import struct
from collections.abc import Iterable, Iterator
from itertools import chain, repeat
from typing import Any

_DOUBLE, _BITS = struct.Struct("<d"), struct.Struct("<q")
_NUMBERS = {int, float}


def changes_between(base: Any, new: Any) -> bytes | None:
    """None if they differ in more than numbers."""
    pairs: list[tuple[float, float]] = []
    if not _pair_numbers([base], [new], (0,), pairs):
        return None
    changes, done = bytearray(), 0
    for place, (was, now) in enumerate(pairs):
        if was != now:
            changes.extend(chain(_written(place - done), _written(_bits(now) - _bits(was))))
            done = place + 1
    return bytes(changes)


def _pair_numbers(
    base: Any, new: Any, keys: Iterable[Any], pairs: list[tuple[float, float]]
) -> bool:
    """Of two lists or two dicts with those `keys`, in one loop, which spares a call for each."""
    for key in keys:
        was, now = base[key], new[key]
        kind = type(was)
        if kind is str:
            alike = was == now
        elif kind is dict:
            alike = type(now) is dict and was.keys() == now.keys()
            alike = alike and _pair_numbers(was, now, sorted(was), pairs)
        elif kind is list:
            alike = type(now) is list and len(was) == len(now)
            alike = alike and _pair_numbers(was, now, range(len(was)), pairs)
        elif kind in _NUMBERS:
            alike = type(now) in _NUMBERS
            pairs.append((was, now))
        else:
            alike = was is now
        if not alike:
            return False
    return True


def with_changes(base: Any, changes: bytes) -> Any:
    """A whole number that changed comes back as a float. With no changes, `base` itself."""
    return _changed(base, _steps(changes)) if changes else base


def _steps(changes: bytes) -> Iterator[int]:
    """What to add to the bits of each number in turn."""
    integers = _read(changes)
    for skipped, step in zip(integers, integers, strict=True):
        yield from repeat(0, skipped)
        yield step


def _changed(base: Any, steps: Iterator[int]) -> Any:
    if type(base) in _NUMBERS:
        step = next(steps, 0)
        return _DOUBLE.unpack(_BITS.pack(_bits(base) + step))[0] if step else base
    if isinstance(base, dict):
        return base | {key: _changed(base[key], steps) for key in sorted(base)}
    if isinstance(base, list):
        return [_changed(each, steps) for each in base]
    return base


def _bits(number: float) -> int:
    bits: int = _BITS.unpack(_DOUBLE.pack(number))[0]
    return bits


def _written(integer: int) -> Iterator[int]:
    while not -64 <= integer < 64:
        yield integer & 127 | 128
        integer >>= 7
    yield integer & 127


def _read(written: bytes) -> Iterator[int]:
    integer = shift = 0
    for byte in written:
        integer |= (byte & 127) << shift
        shift += 7
        if byte < 128:
            yield integer - (1 << shift) if byte & 64 else integer
            integer = shift = 0
