"""Creates, starts and stops the PostgreSQL server of one data folder.

The caller holds the folder's start lock. Every PostgreSQL process inherits `postgres.lock`, so that
lock is held exactly while one of them lives: unlike a process id, it cannot go stale.
"""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

from app.database import locks
from app.database.programs import MAJOR_VERSION, Programs
from app.kit.errors import CutwatchError

_HOST = "127.0.0.1"
_USER = _DATABASE = "cutwatch"
_START_SECONDS = 300  # Recovery after a crash replays the write-ahead log first.
_STOP_SECONDS = 30
_POLL_SECONDS = 0.02
LONGEST_LOG_BYTES = 10_000_000


class Cluster:
    def __init__(self, folder: Path, *, durable: bool) -> None:
        self._folder = folder
        self._durable = durable
        self._data = folder / "postgres"
        self._pid_file = self._data / "postmaster.pid"
        self._lock_file = folder / "postgres.lock"
        self._log_file = folder / "postgres.log"
        self._password_file = folder / "postgres.password"
        self._port_file = folder / "postgres.port"
        self._child: subprocess.Popen[bytes] | None = None

    def url(self) -> str:
        password, port = self._password_file.read_text(), self._port_file.read_text()
        return f"postgresql://{_USER}:{password.strip()}@{_HOST}:{port.strip()}/{_DATABASE}"

    def start(self, *, keep_port: bool) -> None:
        """Return once the server is ready, whether it was running already or not."""
        self._reap()
        self._trim_log()
        launched = None
        deadline = time.monotonic() + _START_SECONDS
        while not self._is_ready(launched):
            if launched is None:
                # The lock stays taken while the processes of a killed server wind down.
                with locks.hold_if_free(self._lock_file) as lock:
                    if lock is not None:
                        launched = self._child = self._launch(lock, keep_port)
            elif launched.poll() is not None:
                raise self._failure("did not start")
            if time.monotonic() > deadline:
                raise self._failure(f"was not ready after {_START_SECONDS} s")
            time.sleep(_POLL_SECONDS)

    def stop(self) -> None:
        # PostgreSQL's fast shutdown, then its immediate one. Neither loses a committed write.
        for request in (signal.SIGINT, signal.SIGQUIT):
            deadline = time.monotonic() + _STOP_SECONDS
            asked = False
            while locks.is_held(self._lock_file) and time.monotonic() < deadline:
                if not asked and (postmaster := self._postmaster()):
                    with suppress(psutil.NoSuchProcess):
                        postmaster.send_signal(request)
                    asked = True
                time.sleep(_POLL_SECONDS)
        self._reap(seconds=1)

    def _trim_log(self) -> None:
        """Move the end of a long log to a second file, and empty the log in place.

        The server keeps the file open, so it cannot be renamed. `serve` calls this every second.
        """
        # A full disk is no reason to leave the database down.
        with suppress(OSError):
            if self._log_file.stat().st_size > LONGEST_LOG_BYTES:
                with open(self._log_file, "r+b", opener=_private) as log:
                    log.seek(-LONGEST_LOG_BYTES, os.SEEK_END)
                    latest = log.read()
                    log.truncate(0)
                with open(f"{self._log_file}.1", "wb", opener=_private) as older:
                    older.write(latest)

    def _reap(self, seconds: float = 0) -> None:
        if self._child is not None:
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(seconds)

    def _pid_file_lines(self) -> list[str]:
        try:
            return [line.strip() for line in self._pid_file.read_text(errors="replace").split("\n")]
        except FileNotFoundError:
            return []

    def _postmaster(self) -> psutil.Process | None:
        try:
            process = psutil.Process(int(self._pid_file_lines()[0]))
            alive = process.name() == "postgres" and process.status() != psutil.STATUS_ZOMBIE
        except (IndexError, ValueError, psutil.NoSuchProcess):
            return None
        return process if alive else None

    def _is_ready(self, launched: subprocess.Popen[bytes] | None) -> bool:
        postmaster = self._postmaster()
        return (
            postmaster is not None
            and (launched is None or launched.pid == postmaster.pid)
            and "ready" in self._pid_file_lines()
            and locks.is_held(self._lock_file)
        )

    def _launch(self, lock: int, keep_port: bool) -> subprocess.Popen[bytes]:
        programs = Programs(self._data)
        with open(self._log_file, "ab", opener=_private) as log:
            if not self._data.exists():
                self._create(programs, log, lock)
            self._check_version()
            if self._postmaster() is None:
                # PostgreSQL would take any process that has since got the same id for itself.
                self._pid_file.unlink(missing_ok=True)
            if not keep_port:
                self._port_file.write_text(str(_free_port()))
            settings = {
                "listen_addresses": _HOST,
                "port": self._port_file.read_text().strip(),
                # No Unix socket: its path may be no longer than about 100 bytes.
                "unix_socket_directories": "",
                "log_checkpoints": "off",
                # An error's details would quote whole rows, with password hashes and secrets.
                "log_error_verbosity": "terse",
                "fsync": "on" if self._durable else "off",
            }
            options = [f"--{name}={value}" for name, value in settings.items()]
            return programs.start(["postgres", *options], self._data, log=log, lock=lock)

    def _create(self, programs: Programs, log: IO[bytes], lock: int) -> None:
        """Build the cluster under another name, so that an interruption leaves no half of one."""
        draft = self._folder / "postgres.new"
        if draft.exists():
            shutil.rmtree(draft)
        draft.mkdir(mode=0o700)
        programs.hand_over(draft)

        def run(command: list[str], text: str) -> None:
            with tempfile.TemporaryFile(dir=self._folder) as stdin:
                stdin.write(f"{text}\n".encode())
                stdin.seek(0)
                programs.hand_over(stdin.fileno())
                if programs.start(command, draft, log=log, lock=lock, stdin=stdin).wait() != 0:
                    raise self._failure("could not be created")

        password = secrets.token_hex(24)
        with open(self._password_file, "w", opener=_private) as file:
            file.write(password)
            file.flush()
            os.fsync(file.fileno())
        initdb = [
            "initdb",
            f"--username={_USER}",
            "--pwfile=/dev/stdin",
            "--auth=scram-sha-256",
            "--encoding=UTF8",
            # Built in, so that an upgrade of the system's C library cannot reorder an index.
            "--locale-provider=builtin",
            "--builtin-locale=C.UTF-8",
            "--no-instructions",
        ]
        run(initdb if self._durable else [*initdb, "--no-sync"], password)
        single_user = ["postgres", "--single", "--exit_on_error=on", "postgres"]
        run(single_user, f"CREATE DATABASE {_DATABASE}")
        draft.rename(self._data)

    def _check_version(self) -> None:
        version = (self._data / "PG_VERSION").read_text().strip()
        if version != MAJOR_VERSION:
            raise CutwatchError(
                f"{self._data} was written by PostgreSQL {version}, and this version of Cutwatch "
                f"embeds PostgreSQL {MAJOR_VERSION}. Run `cutwatch backup` with the version "
                "that created it, then `cutwatch restore` with this one into an empty folder."
            )

    def _failure(self, what: str) -> CutwatchError:
        last_lines = self._log_file.read_text(errors="replace").strip().splitlines()[-5:]
        return CutwatchError(
            "\n  ".join([f"The embedded PostgreSQL {what}. {self._log_file} ends:", *last_lines])
        )


def _private(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_NOFOLLOW, 0o600)


def _free_port() -> int:
    with socket.create_server((_HOST, 0)) as probe:
        return int(probe.getsockname()[1])
