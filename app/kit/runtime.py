"""How every Cutwatch process sets up its interpreter and its memory."""

import atexit
import ctypes
import gc
import os
import sys
import threading

_M_ARENA_MAX = -8


def tune_process() -> None:
    """Call it before NumPy is imported."""
    # At Python's default, looking for cycles takes two fifths of start-up.
    gc.set_threshold(100_000, 20, 20)
    # Looking for them again on the way out would take a quarter of a short command.
    atexit.register(gc.freeze)
    # Our matrices are tiny, and on a busy machine the threads' waiting makes fits far slower.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # glibc gives each thread an arena, which keeps what the thread's largest request freed.
    _ask_glibc("mallopt", _M_ARENA_MAX, 1)


def release_memory() -> None:
    """glibc keeps what was freed amid its heap, where Python's small objects cannot use it."""
    _ask_glibc("malloc_trim", 0)


def exit_with_parent() -> None:
    """For a child whose input is a pipe that the parent holds open, which even a kill closes."""

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def _ask_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
