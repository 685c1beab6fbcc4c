"""What the API takes and returns about users, sessions and tokens."""

from datetime import UTC, datetime
from typing import Annotated

from pydantic import AfterValidator, Field, StringConstraints

from app.audit.schemas import Moment
from app.core.fields import Code, Input, Name, Output
from app.core.roles import Role


def _plain_username(name: str) -> str:
    if not name[0].isalnum() or not all(letter.isalnum() or letter in "._@-" for letter in name):
        raise ValueError("use letters, digits and . _ @ - only, starting with a letter or digit")
    return name.lower()


def _still_to_come(moment: datetime) -> datetime:
    if moment <= datetime.now(UTC):
        raise ValueError("give a date or time in the future, as in 2040-01-31")
    if moment.year > 2200:
        raise ValueError("is too far ahead: leave it out for a token that never expires")
    return moment


FleetLimit = Annotated[
    Annotated[list[Code], Field(min_length=1, max_length=1000)] | None,
    Field(description="The only fleets that it may reach. Null: all. Not for an admin."),
]
UserFleets = Annotated[
    Annotated[list[Code], Field(max_length=1000)] | None,
    Field(description="The only fleets that they may reach. Null: all. Not for an admin."),
]
Authorities = Annotated[
    list[Name], Field(max_length=100, description="To accept risk, as risk profiles name them.")
]
Username = Annotated[
    str, StringConstraints(min_length=1, max_length=80), AfterValidator(_plain_username)
]
Password = Annotated[str, StringConstraints(min_length=10, max_length=256, strip_whitespace=False)]


class UserIn(Input):
    username: Username
    role: Role
    password: Password
    fleets: UserFleets = None
    authorities: Authorities = []


class UserChange(Input):
    role: Role | None = None
    active: bool | None = None
    password: Password | None = None
    authorities: Authorities | None = None
    fleets: UserFleets = None


class PasswordChange(Input):
    current_password: Annotated[str, StringConstraints(strip_whitespace=False)]
    password: Password


class UserOut(Output):
    username: str
    role: Role
    authorities: list[str]
    active: bool
    issuer: str | None = Field(description="The identity provider. Null: a local account.")
    subject: str | None = Field(description="The user's identifier at that provider.")
    fleets: list[str] | None


class SessionOut(Output):
    id: int
    created_at: datetime
    last_used_at: datetime = Field(description="Up to a thirtieth of the idle limit behind.")
    ends_at: datetime = Field(description="When the session ends if it is not used again.")
    address: str = Field(description="The IP address of the sign-in.")
    user_agent: str


class TokenIn(Input):
    name: Name
    role: Role
    acts_for: Username | None = Field(
        None, description="A user. It then signs in their name, and can do no more than they can."
    )
    fleets: FleetLimit = None
    expires_at: Annotated[Moment, AfterValidator(_still_to_come)] | None = Field(
        None, description="A date alone is the start of that day in UTC. Null: never."
    )


class TokenOut(Output):
    id: int
    name: str
    role: Role
    acts_for: str | None
    fleets: list[str] | None
    created_at: datetime
    expires_at: datetime | None
    expired: bool
    paused: bool = Field(
        False, description="Until the user whom it acts for signs in by single sign-on again."
    )
    revoked_at: datetime | None


class NewToken(TokenOut):
    token: str
