"""`cutwatch backup` and `cutwatch restore`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.core.wording import moment
from app.kit.errors import CutwatchError

if TYPE_CHECKING:
    from app.database.backup import Manifest

_ABOUT_THE_KEY = (
    "Webhooks need the key that their secrets were encrypted with: secret.key in the original's "
    "data folder, or its CUTWATCH_SECRET_KEY."
)


def backup(file: Annotated[Path, typer.Argument(help="A new file, such as fleet.zip.")]) -> None:
    """Save the whole database. Cutwatch may be running."""
    from app.database.backup import back_up
    from app.database.embedded import EmbeddedDatabase
    from app.database.startup import running_database
    from app.settings import Settings

    settings = Settings()
    if not (settings.database_url or EmbeddedDatabase(settings.data_dir).exists):
        raise CutwatchError(f"There is no database in {settings.data_dir}. Set CUTWATCH_DATA_DIR.")
    with running_database(settings) as url:
        manifest = back_up(url, file)
    typer.echo(f"Saved {manifest.rows:,} rows to {file}.")
    if _has_channels(manifest):
        typer.echo(f"It does not hold the secret key. {_ABOUT_THE_KEY}")


def restore(file: Annotated[Path, typer.Argument(help="A file from `cutwatch backup`.")]) -> None:
    """Load a backup into an empty data folder or database. It never overwrites one."""
    from app.database import backup
    from app.database.startup import running_database
    from app.settings import Settings

    backup.read_manifest(file)  # Before a database is made for it.
    with running_database(Settings()) as url:
        manifest = backup.restore(url, file)
    typer.echo(f"Restored {manifest.rows:,} rows, as of {moment(manifest.made_at)}.")
    if _has_channels(manifest):
        typer.echo(
            "Its notification channels are off, so it tells nobody of an alert. If this copy "
            f"replaces the original, turn them on under Notifications.\n{_ABOUT_THE_KEY}"
        )


def _has_channels(manifest: "Manifest") -> bool:
    return "channels" in manifest.tables and manifest.tables["channels"].rows > 0
