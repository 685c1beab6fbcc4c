"""Makes the stored-data fixture of this version: `python -m tests.database.releases.make`."""

import gzip
import json
import os
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi.testclient import TestClient

from app import __version__
from app.clock import today
from app.commands.demo import load_demo
from app.database.backup import read_manifest
from app.database.sessions import transaction
from app.database.startup import open_database
from app.main import create_app
from app.settings import Settings
from tests.database.releases.filling import USER, fill
from tests.database.releases.recording import record
from tests.support.server import new_token, run_cutwatch

# A worker is not running, and nothing here is periodic.
_EMPTY = {"procrastinate_workers", "procrastinate_periodic_defers"}


def make(folder, data_dir):
    day, environment = today(), {"CUTWATCH_DATA_DIR": data_dir}
    with open_database(Settings(data_dir=data_dir)) as url:
        token = new_token(environment)
        headers = {"Authorization": f"Bearer {token}"}
        with TestClient(create_app(url), "http://localhost", headers=headers) as client:
            with transaction() as session:
                load_demo(session, day)
            fill(client, url)
            answers = record(client)
        saved = run_cutwatch(environment, "backup", folder / "backup.zip")
    assert saved.returncode == 0, saved.stderr
    assert today() == day, "Midnight passed. Run it again."
    tables = read_manifest(folder / "backup.zip").tables
    empty = {name for name, table in tables.items() if not table.rows} - _EMPTY
    assert not empty, f"Give these tables a row in filling.py: {sorted(empty)}"
    recorded = {"day": str(day), "token": token, "user": USER, "answers": answers}
    (folder / "recorded.json.gz").write_bytes(gzip.compress(json.dumps(recorded).encode()))


if __name__ == "__main__":
    release = Path(__file__).parent / __version__
    if release.exists():
        sys.exit(f"Version {__version__} has its fixture. Never replace that of a release.")
    # None of the developer's own settings may get into it, or be reached from it.
    for name in [name for name in os.environ if name.startswith("CUTWATCH_")]:
        del os.environ[name]
    with TemporaryDirectory() as draft, TemporaryDirectory() as data:
        make(Path(draft), Path(data))
        release.mkdir()
        for file in Path(draft).iterdir():
            shutil.copyfile(file, release / file.name)
    print(f"Commit {release}")
