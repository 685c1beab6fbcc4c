"""Users, their sessions and API tokens."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import CheckConstraint, ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.roles import Role
from app.database.base import Base, CreatedAt, Id
from app.settings import Settings


class User(Base):
    __tablename__ = "users"
    __table_args__ = (
        UniqueConstraint("issuer", "subject"),
        CheckConstraint("(issuer IS NULL) <> (password_hash IS NULL)", name="one_way_in"),
    )

    id: Mapped[Id]
    username: Mapped[str] = mapped_column(unique=True)
    role: Mapped[Role]
    # The codes of the only fleets that the user may reach. None: all.
    fleets: Mapped[list[str] | None]
    # The names, from risk profiles, under which the user may accept risk.
    authorities: Mapped[list[str]] = mapped_column(server_default="{}")
    password_hash: Mapped[str | None]
    # Who the user is to an identity provider. Such a user has no password.
    issuer: Mapped[str | None]
    subject: Mapped[str | None]
    # True while the password is one that `serve` made up and nobody has used.
    unclaimed: Mapped[bool] = mapped_column(default=False)
    # True while the password is the one that the installation began with.
    must_change_password: Mapped[bool] = mapped_column(default=False, server_default="false")
    # When the identity provider last gave the user a role. None once it has refused them.
    access_confirmed_at: Mapped[datetime | None]
    active: Mapped[bool] = mapped_column(default=True)
    created_at: Mapped[CreatedAt]

    @property
    def needs_single_sign_on(self) -> bool:
        """Return whether the user must sign in again before their API tokens work.

        A provider does not announce that somebody has left, so a confirmation expires.
        """
        if self.issuer is None:
            return False
        oldest = datetime.now(UTC) - timedelta(days=Settings.current().oidc_token_days)
        return self.access_confirmed_at is None or self.access_confirmed_at <= oldest


class BrowserSession(Base):
    __tablename__ = "browser_sessions"

    id: Mapped[Id]
    secret_hash: Mapped[str] = mapped_column(unique=True)
    csrf_token: Mapped[str]
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"), index=True)
    created_at: Mapped[CreatedAt]
    expires_at: Mapped[datetime]
    last_used_at: Mapped[CreatedAt]
    idle_limit: Mapped[timedelta]
    # The client's address and browser at sign-in.
    address: Mapped[str]
    user_agent: Mapped[str]

    user: Mapped[User] = relationship(lazy="joined", innerjoin=True)

    @property
    def ends_at(self) -> datetime:
        return min(self.expires_at, self.last_used_at + self.idle_limit)


class ApiToken(Base):
    __tablename__ = "api_tokens"

    id: Mapped[Id]
    name: Mapped[str]
    role: Mapped[Role]
    fleets: Mapped[list[str] | None]
    secret_hash: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[CreatedAt]
    expires_at: Mapped[datetime | None]
    revoked_at: Mapped[datetime | None]
    user_id: Mapped[int | None] = mapped_column(ForeignKey("users.id"))

    user: Mapped[User | None] = relationship(lazy="joined")

    @property
    def acts_for(self) -> str | None:
        return self.user.username if self.user else None

    @property
    def paused(self) -> bool:
        return self.user is not None and self.user.needs_single_sign_on

    @property
    def expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= datetime.now(UTC)


class KeptForm(Base):
    """A form that was sent after its session had expired, saved until the user signs in again."""

    __tablename__ = "kept_forms"

    id: Mapped[Id]
    key_hash: Mapped[str] = mapped_column(unique=True)
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    created_at: Mapped[CreatedAt]
    encrypted_content: Mapped[bytes]


class FailedSignIn(Base):
    __tablename__ = "failed_sign_ins"

    id: Mapped[Id]
    at: Mapped[CreatedAt]
    name: Mapped[str]
    address: Mapped[str]
