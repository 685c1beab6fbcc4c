"""`cutwatch worker`: analyses trees and assesses fleets in the background."""

import os
import signal
import sys
import threading
from pathlib import Path
from typing import Annotated

import typer

from app.commands.process import start_logging, until_stopped
from app.kit.errors import CutwatchError


def worker(
    health_file: Annotated[
        Path | None,
        typer.Option(help="Touch this file every few seconds while the worker is able to work."),
    ] = None,
    stop_with_stdin: Annotated[bool, typer.Option("--stop-with-stdin", hidden=True)] = False,
) -> None:
    """Run one more background worker, on any machine that reaches the database."""
    start_logging()
    if health_file:
        _check_writable(health_file)
    with until_stopped():
        if stop_with_stdin:
            threading.Thread(target=_stop_when_stdin_closes, daemon=True).start()

        from app.database import sessions
        from app.database.startup import open_database
        from app.database.worker import run_worker
        from app.jobs import warm_up
        from app.settings import Settings

        with open_database(Settings()) as url:
            sessions.configure(url)
            run_worker(url, warm_up=warm_up, health_file=health_file)
    # A normal exit would wait for the thread of a long job. Another worker will run it again.
    os._exit(0)


def _check_writable(health_file: Path) -> None:
    try:
        health_file.touch()
        health_file.unlink(missing_ok=True)
    except OSError as error:
        raise CutwatchError(f"Cannot write {health_file}: {error.strerror}.") from error


def _stop_when_stdin_closes() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os.kill(os.getpid(), signal.SIGTERM)
