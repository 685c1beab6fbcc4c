"""Life data: how old each unit was when it failed, or when it was last seen working."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Whole = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Lives:
    """Arrays of one length. A row stands for `counts` like units.

    `entries` is the age at which a unit came under observation: 0, or more if it is left-truncated.
    """

    ages: Floats
    failed: Flags
    entries: Floats
    counts: Floats


@dataclass(frozen=True)
class Recurrences:
    """Repairable units: each watched from a start to an end age, and all the ages of failure."""

    starts: Floats
    ends: Floats
    failure_ages: Floats
