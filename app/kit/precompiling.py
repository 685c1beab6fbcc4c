"""Compiles numba kernels in a child process, because the compiler never frees its 95 MB."""

import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from subprocess import DEVNULL, PIPE, Popen

from numba.core import event


class _NotCachedError(Exception):
    pass


class _CompileBlocker(event.Listener):
    """Stops numba from compiling, in the thread that made it."""

    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, _: event.Event) -> None:
        if threading.current_thread() is self._thread:
            raise _NotCachedError

    def on_end(self, _: event.Event) -> None:
        pass


def load_kernels(warm_up: Callable[[], None]) -> None:
    """Call `warm_up`, after a child process has filled numba's cache if it lacks a kernel.

    `warm_up` must be a module-level function, so that the child can import it.
    """
    with suppress(_NotCachedError), event.install_listener("numba:compile", _CompileBlocker()):
        warm_up()
        return
    script = (
        "from app.kit.runtime import exit_with_parent; exit_with_parent();"
        f"from {warm_up.__module__} import {warm_up.__name__} as use; use()"
    )
    # If the child fails they are compiled here, where an error is seen.
    with Popen(
        [sys.executable, "-Pc", script], stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL
    ) as child:
        child.wait()
    warm_up()
