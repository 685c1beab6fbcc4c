"""A JSON document, given as the numbers in which it differs from another.

This is a storage format. A document's numbers are taken depth first, with keys in sorted order.
A change is two integers in signed LEB128: how many numbers it skips, and what it adds to the 64
bits of the next as a double. So a figure that has moved a little takes few bytes.
"""

import struct
from collections.abc import Iterator
from itertools import chain, repeat
from typing import Any

_DOUBLE, _BITS = struct.Struct("<d"), struct.Struct("<q")
_NUMBERS, _CONTAINERS = {int, float}, {dict, list}


def changes_between(base: Any, new: Any) -> bytes | None:
    """None if they differ in more than numbers."""
    pairs: list[tuple[float, float]] = []
    if not _pair_numbers([base], [new], pairs):
        return None
    changes, skipped = bytearray(), 0
    for was, now in pairs:
        if was == now:
            skipped += 1
        else:
            changes.extend(chain(_written(skipped), _written(_bits(now) - _bits(was))))
            skipped = 0
    return bytes(changes)


def _pair_numbers(base: Any, new: Any, pairs: list[tuple[float, float]]) -> bool:
    """Of two lists or two dicts, in one loop, which spares a call for each value."""
    if isinstance(base, dict) and isinstance(new, dict) and base.keys() == new.keys():
        values = [(base[key], new[key]) for key in sorted(base)]
    elif isinstance(base, list) and isinstance(new, list) and len(base) == len(new):
        values = list(zip(base, new, strict=True))
    else:
        return False
    for was, now in values:
        if type(was) in _NUMBERS and type(now) in _NUMBERS:
            pairs.append((was, now))
        elif type(was) in _CONTAINERS:
            if not _pair_numbers(was, now, pairs):
                return False
        elif type(was) is not type(now) or was != now:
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
