"""Array types, and the decorator that compiles loops over them."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int32]
FloatArray = NDArray[np.float64]

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def native(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile with numba. Such code checks no bounds: its callers must.

    numba renews its cache only when a function's own file changes, so native functions that
    call each other stay in one file.
    """
    return cast("Callable[Arguments, Result]", numba.njit(nogil=True, cache=True)(function))


def native_in_place(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile like `native`, for a function that allocates no array.

    It keeps no reference counts, so it compiles faster and is cheap to call from a hot loop.
    """
    options: dict[str, Any] = {
        "nogil": True,
        "cache": True,
        "_nrt": False,
        "no_cfunc_wrapper": True,
    }
    return cast("Callable[Arguments, Result]", numba.njit(**options)(function))
