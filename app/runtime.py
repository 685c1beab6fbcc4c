"""Settings of the interpreter that every Cutwatch process starts with."""

import atexit
import ctypes
import gc
import os
import sys

_M_ARENA_MAX = -8


def tune_process() -> None:
    """Call it before NumPy is imported."""
    # At Python's default, looking for cycles takes two fifths of start-up.
    gc.set_threshold(100_000, 20, 20)
    # Looking for them again on the way out would take a quarter of a short command.
    atexit.register(gc.freeze)
    # Our matrices are tiny, and on a busy machine the threads' waiting makes fits far slower.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _share_malloc_arenas()


def _share_malloc_arenas() -> None:
    """glibc gives each thread an arena, which keeps what the thread's largest request freed."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)
