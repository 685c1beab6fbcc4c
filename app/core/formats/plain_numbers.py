"""Numbers as fault tree programs write them."""

import math
import re

from app.core.formats.findings import quoted
from app.core.formats.tree_builder import NodeError

# A comma counts as a decimal mark only where it cannot mark thousands. D is Fortran's exponent.
_NUMBER = re.compile(
    r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?|\d,\d+[ed][+-]?\d+|0,\d+)", re.A | re.I
)


def read_number(written: str, may_be_negative: bool = False) -> float:
    if not _NUMBER.fullmatch(written):
        raise NodeError(f"{quoted(written)} is not a number such as 0.001 or 1e-3")
    value = float(written.lower().replace("d", "e").replace(",", "."))
    if not math.isfinite(value):
        raise NodeError(f"{quoted(written)} is too large")
    if value < 0 and not may_be_negative:
        raise NodeError(f"{quoted(written)} is negative")
    return value or 0.0
