import json
from zipfile import ZipFile

import psycopg
import pytest

from app.database import backup
from app.database.embedded import EmbeddedDatabase
from app.database.migrate import migrating, upgrade
from app.database.startup import open_database
from app.kit.errors import CutwatchError
from app.settings import Settings
from tests.support.fleet_api import ok
from tests.support.server import run_cutwatch


def contents(url):
    with psycopg.connect(url) as connection:
        tables = connection.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        return {
            name: sorted(connection.execute(f"SELECT whole::text FROM {name} whole"))
            for (name,) in tables.fetchall()
            if name not in ("procrastinate_events", "hours_versions", "log_versions")
        }


def constraints(url):
    with psycopg.connect(url) as connection:
        own = "connamespace = 'public'::regnamespace"
        query = f"SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE {own}"
        return sorted(connection.execute(query))


def test_the_commands_carry_every_row_over_and_overwrite_nothing(worn, database_url, tmp_path):
    worn.api.work()
    ok(worn.api.remove(reason="tab\there, line\nbreak, \\N and β"))  # Its job is still to run.
    file, folder = tmp_path / "saved.zip", {"CUTWATCH_DATA_DIR": tmp_path / "new data"}
    with psycopg.connect(database_url) as writer:
        writer.execute("UPDATE fleets SET name = 'not committed'")
        saved = run_cutwatch({"CUTWATCH_DATABASE_URL": database_url}, "backup", file)
        writer.rollback()
    assert saved.returncode == 0, saved.stderr
    assert file.stat().st_mode & 0o077 == 0

    with EmbeddedDatabase(tmp_path / "new data", durable=False).running() as url:
        restored = run_cutwatch(folder, "restore", file)
        assert restored.returncode == 0, restored.stderr
        assert contents(url) == contents(database_url)
        assert constraints(url) == constraints(database_url)
        with psycopg.connect(url) as connection:
            unused = "SELECT nextval('removals_id_seq') > (SELECT max(id) FROM removals)"
            assert connection.execute(unused).fetchone() == (True,)
        with pytest.raises(CutwatchError, match="in use, and is left as it is"):
            backup.restore(url, file)
    with pytest.raises(CutwatchError, match="already exists"):
        backup.back_up(database_url, file)


def test_a_damaged_or_later_backup_loads_nothing(fleet, database_url, empty_database_url, tmp_path):
    backup.back_up(database_url, tmp_path / "good.zip")
    with ZipFile(tmp_path / "good.zip") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    later = json.loads(members["manifest.json"]) | {"schema_revision": "9999"}

    for cause, changed in {
        "readings has 0 rows, not 2": {"readings.tsv": b""},
        "with a later schema": {"manifest.json": json.dumps(later)},
        "not a whole Cutwatch backup": {"manifest.json": b"{}"},
    }.items():
        with ZipFile(tmp_path / "bad.zip", "w") as archive:
            for name, content in (members | changed).items():
                archive.writestr(name, content)
        with pytest.raises(CutwatchError, match=cause):
            backup.restore(empty_database_url, tmp_path / "bad.zip")
        assert contents(empty_database_url) == {}


def test_an_embedded_database_is_saved_before_it_is_migrated(tmp_path, empty_database_url):
    settings = Settings(data_dir=tmp_path, database_url=None)
    with EmbeddedDatabase(tmp_path, durable=False).running() as url:
        with migrating(url) as connection:
            upgrade(connection, "0003")
            connection.exec_driver_sql(
                "INSERT INTO fleets (code, name, average_flight_hours, risk_profile, log_position) "
                "VALUES ('OLD', 'Old', 1, '882e-aircraft', 0)"
            )
        for _ in range(2):
            with open_database(settings):
                migrated = contents(url)

    [saved] = (tmp_path / "backups").iterdir()
    assert backup.restore(empty_database_url, saved).schema_revision == "0003"
    assert contents(empty_database_url) == migrated
    assert len(migrated["fleets"]) == 1
