"""The `cutwatch` command."""

import sys
from io import TextIOWrapper
from typing import Annotated

import typer

from app import __version__
from app.commands import accounts
from app.commands.analyze import analyze
from app.commands.backup import backup, restore
from app.commands.convert import convert
from app.commands.fit import fit
from app.commands.serve import serve
from app.commands.verify import verify
from app.commands.worker import worker
from app.kit.errors import CutwatchError
from app.kit.runtime import tune_process

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
cli.command()(serve)
cli.command()(worker)
cli.command()(analyze)
cli.command()(convert)
cli.command()(fit)
cli.command()(verify)
cli.command()(backup)
cli.command()(restore)
cli.add_typer(accounts.user, name="user")
cli.add_typer(accounts.token, name="token")


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"cutwatch {__version__}")
        raise typer.Exit


@cli.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Continuous airworthiness monitoring: certification fault trees checked against service."""


def main() -> None:
    tune_process()
    if isinstance(sys.stdout, TextIOWrapper):
        # A terminal that lacks β or ≤ must still get its table.
        sys.stdout.reconfigure(errors="replace")
    try:
        cli(prog_name="cutwatch")
    except CutwatchError as error:
        typer.echo(str(error), err=True)
        sys.exit(2)
