"""The commands and health checks of docker-compose.yml, as plain processes, on PostgreSQL 15."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import yaml

from tests.support.demo import wait_for_demo
from tests.support.server import (
    free_port,
    in_background,
    new_token,
    process_environment,
    wait_until,
)

COMPOSE_FILE = Path(__file__).parents[2] / "docker-compose.yml"
POSTGRESQL_15 = Path("/usr/lib/postgresql/15/bin")
PASSWORD = "p@ss/w%rd"
PATH = os.pathsep.join([str(Path(sys.executable).parent), str(POSTGRESQL_15), os.defpath])

pytestmark = pytest.mark.skipif(
    not (POSTGRESQL_15 / "postgres").exists(), reason="Debian's postgresql-15 is not installed"
)


@pytest.fixture
def database_port():
    """What the `postgres` image makes: an account with a password, and its database."""
    account = {"user": "nobody"} if os.geteuid() == 0 else {}
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        if account:
            shutil.chown(folder, "nobody")
        Path(folder, "password").write_text(PASSWORD)
        options = {"cwd": folder, **account}
        initdb = "-D data -U cutwatch --pwfile=password -A scram-sha-256 -E UTF8 --no-locale -N"
        subprocess.run([POSTGRESQL_15 / "initdb", *initdb.split()], check=True, **options)
        single_user = [POSTGRESQL_15 / "postgres", "--single", "-D", "data", "postgres"]
        subprocess.run(single_user, input=b"CREATE DATABASE cutwatch\n", check=True, **options)
        postgres = [POSTGRESQL_15 / "postgres", "-D", "data", "-F", "-k", "", "-p", str(port)]
        with in_background([*postgres, "-h", "127.0.0.1"], {}, **options):
            yield port


@pytest.fixture
def services(database_port, tmp_path):
    """Only the addresses, the paths and the password differ from the file's."""
    text = COMPOSE_FILE.read_text()
    text = re.sub(r"\$\{POSTGRES_PASSWORD:\?.*\}", PASSWORD, text)
    text = re.sub(r"\$\{\w+:-\}", "''", text)
    local = {
        "@database:": "@127.0.0.1:",
        "0.0.0.0": "127.0.0.1",
        "5432": str(database_port),
        "8000": str(free_port()),
        "/tmp/": f"{tmp_path}/",
    }
    text = re.sub("|".join(map(re.escape, local)), lambda match: local[match[0]], text)
    return yaml.safe_load(text)["services"]


def environment(service):
    return service["environment"] | {"PATH": PATH}


def is_healthy(service):
    _, *command = service["healthcheck"]["test"]
    settings = process_environment(environment(service))
    return subprocess.run(command, env=settings, capture_output=True).returncode == 0


def test_the_services_become_healthy_and_assess_the_demo(services):
    database, web, worker = services["database"], services["web"], services["worker"]
    wait_until(lambda: is_healthy(database))
    assert not is_healthy(web)
    assert not is_healthy(worker)

    with (
        in_background([*web["command"], "--demo"], environment(web)) as server,
        in_background(worker["command"], environment(worker)),
    ):
        wait_for_demo(server.url, new_token(environment(web)))

        assert is_healthy(web)
        assert is_healthy(worker)
        assert server.descendants() == []
