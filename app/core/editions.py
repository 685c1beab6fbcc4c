"""The editions of the method. An assessment stores its own, and is reproduced by those rules."""

from enum import IntEnum


class Edition(IntEnum):
    """Only a reproduction of a stored assessment ever asks for an earlier one than `CURRENT`."""

    RELEASE_0_1 = 1
    CURRENT = 2
