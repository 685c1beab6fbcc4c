"""The editions of the method. An assessment stores its own, and is reproduced by those rules."""

from enum import IntEnum


class Edition(IntEnum):
    """A version of the rules. One before `CURRENT` serves only to reproduce stored results."""

    RELEASE_0_1 = 1
    CURRENT = 2
