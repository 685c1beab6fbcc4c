"""The embedded PostgreSQL, shared by all the processes that use one data folder.

The first to arrive starts it and the last to leave stops it. One that was left running by a killed
process is adopted.
"""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from app.database import locks
from app.database.cluster import Cluster
from app.kit.errors import CutwatchError


class EmbeddedDatabase:
    def __init__(self, folder: Path, *, durable: bool = True) -> None:
        """Use a data folder. `durable=False` is for tests: faster, but unsafe in a power cut."""
        self.folder = folder.expanduser().resolve()
        self._cluster = Cluster(self.folder, durable=durable)
        self._start_lock = self.folder / "start.lock"
        self._clients_lock = self.folder / "clients.lock"

    @property
    def exists(self) -> bool:
        return (self.folder / "postgres").exists()

    @contextmanager
    def running(self) -> Iterator[str]:
        """Keep the server running, and give its URL."""
        with ExitStack() as stack:
            with self._using_folder(), locks.hold(self._start_lock):
                others_know_the_port = locks.is_held(self._clients_lock)
                stack.callback(self._stop_if_unused)
                stack.enter_context(locks.hold(self._clients_lock, shared=True))
                self._cluster.start(keep_port=others_know_the_port)
                url = self._cluster.url()
            yield url

    def restart_if_down(self) -> None:
        """Inside `running`, bring a server that has died back at the same URL."""
        with self._using_folder(), locks.hold(self._start_lock):
            self._cluster.start(keep_port=True)

    @contextmanager
    def sole_web_server(self) -> Iterator[None]:
        with ExitStack() as stack:
            with self._using_folder():
                lock = stack.enter_context(locks.hold_if_free(self.folder / "serve.lock"))
            if lock is None:
                raise CutwatchError(
                    f"Another `cutwatch serve` is using the data folder {self.folder}. "
                    "Stop it, or set CUTWATCH_DATA_DIR to another folder."
                )
            yield

    def _stop_if_unused(self) -> None:
        with self._using_folder(), locks.hold(self._start_lock):
            if not locks.is_held(self._clients_lock):
                self._cluster.stop()

    @contextmanager
    def _using_folder(self) -> Iterator[None]:
        try:
            # Under root, PostgreSQL runs as another account, which may have to pass through.
            self.folder.mkdir(0o711 if os.geteuid() == 0 else 0o700, parents=True, exist_ok=True)
            yield
        except OSError as error:
            raise CutwatchError(
                f"Cannot use the data folder {self.folder}: {error}. "
                "Set CUTWATCH_DATA_DIR to a folder that this account can write to."
            ) from error
