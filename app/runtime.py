"""Settings of the interpreter that every Cutwatch process starts with."""

import atexit
import gc
import os


def tune_process() -> None:
    """Call it before NumPy is imported."""
    # At Python's default, looking for cycles takes two fifths of start-up.
    gc.set_threshold(100_000, 20, 20)
    # Looking for them again on the way out would take a quarter of a short command.
    atexit.register(gc.freeze)
    # Our matrices are tiny, and on a busy machine the threads' waiting makes fits far slower.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
