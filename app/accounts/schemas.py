from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, StringConstraints

from app.accounts.roles import Role
from app.fields import Input, Name, Output


def _plain_username(name: str) -> str:
    if not name[0].isalnum() or not all(letter.isalnum() or letter in "._@-" for letter in name):
        raise ValueError("use letters, digits and . _ @ - only, starting with a letter or digit")
    return name.lower()


Username = Annotated[
    str, StringConstraints(min_length=1, max_length=80), AfterValidator(_plain_username)
]
Password = Annotated[str, StringConstraints(min_length=10, max_length=256, strip_whitespace=False)]


class UserIn(Input):
    username: Username
    role: Role
    password: Password


class UserChange(Input):
    role: Role | None = None
    active: bool | None = None
    password: Password | None = None


class PasswordChange(Input):
    current_password: Annotated[str, StringConstraints(strip_whitespace=False)]
    password: Password


class UserOut(Output):
    username: str
    role: Role
    active: bool


class TokenIn(Input):
    name: Name
    role: Role


class TokenOut(Output):
    id: int
    name: str
    role: Role
    created_at: datetime
    revoked_at: datetime | None


class NewToken(TokenOut):
    token: str
