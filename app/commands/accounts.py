"""`cutwatch user` and `cutwatch token`. They work whether `serve` is running or not."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from app.core.roles import Role

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

user = typer.Typer(no_args_is_help=True, help="Manage the people who can sign in.")
token = typer.Typer(no_args_is_help=True, help="Manage API tokens.")

Username = Annotated[str, typer.Option("--name", "--username", help="The name to sign in with.")]
RoleOption = Annotated[Role, typer.Option(case_sensitive=False, help="What it may do.")]
Fleets = Annotated[
    list[str] | None,
    typer.Option("--fleet", help="Limit it to this fleet. Repeat the option for several."),
]


@user.command("create")
def create_user(name: Username, role: RoleOption, fleets: Fleets = None) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    from app.accounts import service
    from app.audit.service import COMMAND_LINE

    password = _read_password()
    with _transaction() as session:
        service.create_user(session, COMMAND_LINE, name, role, password, fleets or None)
    typer.echo(f"Created the user {name}, with the role {role}.")


@user.command("password")
def set_password(name: Username) -> None:
    """Give a user a new password. It is asked for, or read from standard input."""
    from app.accounts import service
    from app.audit.service import COMMAND_LINE

    password = _read_password()
    with _transaction() as session:
        service.set_password(session, COMMAND_LINE, name, password)
    typer.echo(f"Changed the password of {name}.")


@token.command("create")
def create_token(
    name: Annotated[str, typer.Option(help="What the audit log calls its holder.")],
    role: RoleOption,
    fleets: Fleets = None,
    expires: Annotated[
        str | None, typer.Option(help="When it stops working: a date or time, in UTC.")
    ] = None,
) -> None:
    """Print a new API token. It cannot be shown again."""
    from app.accounts import service
    from app.accounts.schemas import TokenIn
    from app.audit.service import COMMAND_LINE
    from app.core.fields import parse

    values = {"name": name, "role": role, "fleets": fleets or None, "expires_at": expires}
    given = parse(TokenIn, values)
    with _transaction() as session:
        issued = service.issue_token(session, COMMAND_LINE, given)
    typer.echo(issued.token)


def _read_password() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")


@contextmanager
def _transaction() -> Iterator["Session"]:
    import app.models  # noqa: F401 - the audit log's foreign keys name other features' tables.
    from app.database import sessions
    from app.database.startup import open_database
    from app.settings import Settings

    with open_database(Settings()) as url:
        sessions.configure(url)
        with sessions.transaction() as session:
            yield session
