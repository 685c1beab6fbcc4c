import os
import stat
import subprocess
import sys

import psutil
import psycopg
import pytest

from app.database.embedded import EmbeddedDatabase
from app.kit.errors import CutwatchError
from tests.support.server import still_running


def ask(url, query):
    with psycopg.connect(url) as connection:
        return connection.execute(query).fetchone()[0]


def postmaster(folder):
    return psutil.Process(int((folder / "postgres/postmaster.pid").read_text().split()[0]))


@pytest.fixture
def database(tmp_path):
    return EmbeddedDatabase(tmp_path / "data", durable=False)


def test_it_runs_unprivileged_in_a_private_folder_with_a_long_odd_name(tmp_path):
    folder = tmp_path / ("l'été à $HOME 100% " * 8)
    folder.mkdir(mode=0o700)

    with EmbeddedDatabase(folder).running() as url:
        assert ask(url, "SHOW fsync") == "on"
        assert postmaster(folder).uids().effective != 0

    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert stat.S_IMODE((folder / "postgres.password").stat().st_mode) == 0o600


def test_it_takes_only_loopback_connections_with_the_password(postgres_url):
    assert ask(postgres_url, "SHOW listen_addresses") == "127.0.0.1"
    with pytest.raises(psycopg.OperationalError, match="password authentication failed"):
        psycopg.connect(postgres_url, password="wrong")


def test_the_last_to_leave_stops_it(database):
    first, second = database.running(), EmbeddedDatabase(database.folder).running()
    url = first.__enter__()
    with second as same_url:
        server = postmaster(database.folder)
        first.__exit__(None, None, None)
        assert same_url == url
        assert ask(url, "SELECT 1") == 1

    assert still_running([server]) == []


def test_one_that_a_killed_process_left_running_is_adopted(database):
    killed = f"""
import os, pathlib
from app.database.embedded import EmbeddedDatabase
with EmbeddedDatabase(pathlib.Path({str(database.folder)!r}), durable=False).running():
    os.kill(os.getpid(), 9)
"""
    assert subprocess.run([sys.executable, "-c", killed]).returncode == -9
    server = postmaster(database.folder)

    with database.running() as url:
        assert ask(url, "SELECT 1") == 1
        assert postmaster(database.folder) == server

    assert still_running([server]) == []


def test_it_starts_after_a_power_cut_that_gave_its_process_id_to_another(database):
    with database.running():
        pid_file = database.folder / "postgres/postmaster.pid"
        lines = pid_file.read_text().split("\n")
    pid_file.write_text("\n".join([str(os.getpid()), *lines[1:]]))

    with database.running() as url:
        assert ask(url, "SELECT 1") == 1


def test_an_interrupted_creation_is_done_again(database):
    (database.folder / "postgres.new/base").mkdir(parents=True)

    with database.running() as url:
        assert ask(url, "SELECT current_database()") == "cutwatch"


def test_the_data_of_another_major_version_is_refused(database):
    (database.folder / "postgres").mkdir(parents=True)
    (database.folder / "postgres/PG_VERSION").write_text("16\n")

    with pytest.raises(CutwatchError, match="written by PostgreSQL 16"), database.running():
        pass
