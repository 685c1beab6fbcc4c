"""Settings, read from `CUTWATCH_*` environment variables."""

import json
import os
import re
from functools import lru_cache
from ipaddress import ip_network
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import unquote, urlsplit

import platformdirs
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    HttpUrl,
    IPvAnyNetwork,
    ModelWrapValidatorHandler,
    SecretStr,
    ValidationError,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.kit.errors import CutwatchError

MIN_KEY_LENGTH = 32

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_RoleName = Literal["viewer", "maintenance", "engineer", "admin"]


def _default_data_dir() -> Path:
    # Root's home is closed to the account that runs PostgreSQL for it.
    if os.geteuid() == 0:
        return Path("/var/lib/cutwatch")
    return platformdirs.user_data_path("cutwatch")


def protected_address(address: str) -> str:
    """Return the address if it is safe for secrets: https, or http on loopback."""
    parts = urlsplit(address)
    schemes = ("https", "http") if parts.hostname in _LOOPBACK else ("https",)
    if address and not (parts.scheme in schemes and parts.hostname and parts.port != 0):
        raise ValueError("give an https address; http will do only on loopback")
    return address


def _from_json(value: object) -> object:
    try:
        return json.loads(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError('give JSON, as in {"safety-team": "engineer"}') from None


def _split(value: object) -> object:
    return value.lower().replace(",", " ").split() if isinstance(value, str) else value


def _host_name(name: str) -> str:
    if not re.fullmatch(r"\*|(\*\.)?[a-z0-9_-]+(\.[a-z0-9_-]+)*", name):
        raise ValueError(
            "give names with no scheme or port, as in cutwatch.example,*.hangar.example"
        )
    return name


_HostName = Annotated[str, AfterValidator(_host_name)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CUTWATCH_", env_ignore_empty=True)

    data_dir: Path = Field(default_factory=_default_data_dir)
    database_url: str | None = Field(default=None, repr=False)
    admin_password: SecretStr | None = None
    secret_key: SecretStr | None = Field(default=None, min_length=MIN_KEY_LENGTH)
    max_upload_mb: int = Field(default=200, ge=1)
    max_body_mb: int = Field(default=20, ge=1)
    node_budget: int | None = Field(default=None, ge=16, le=2**30)
    public_url: HttpUrl | None = None
    allowed_hosts: Annotated[list[_HostName], NoDecode, BeforeValidator(_split)] = []
    trusted_proxies: Annotated[list[IPvAnyNetwork], NoDecode, BeforeValidator(_split)] = Field(
        default_factory=lambda: [ip_network("127.0.0.1"), ip_network("::1")]
    )
    session_hours: int = Field(default=12, ge=1, le=24 * 366)
    session_idle_minutes: int = Field(default=120, ge=5, le=60 * 24 * 366)
    log_format: Literal["text", "json"] = "text"
    log_level: Literal["info", "warning", "error"] = "info"
    smtp_host: str = ""
    smtp_port: int | None = Field(default=None, ge=1, le=65535)
    smtp_security: Literal["starttls", "tls", "none"] = "starttls"
    smtp_username: str = ""
    smtp_password: SecretStr | None = None
    smtp_from: str = ""
    # Not an HttpUrl, which would add a slash: an issuer is compared letter by letter.
    oidc_issuer: Annotated[str, AfterValidator(protected_address)] = ""
    oidc_client_id: str = ""
    oidc_client_secret: SecretStr | None = None
    oidc_scopes: str = "openid profile email"
    oidc_username_claim: str = "preferred_username"
    oidc_roles_claim: str = "roles"
    oidc_token_days: int = Field(default=7, ge=1, le=90)
    oidc_roles: Annotated[dict[str, _RoleName], NoDecode, BeforeValidator(_from_json)] = {}

    @staticmethod
    def current() -> "Settings":
        """Return the settings, cached until the environment changes. Do not modify them."""
        own = (name for name in os.environ if name.upper().startswith("CUTWATCH_"))
        return _as_read(tuple((name, os.environ[name]) for name in own))

    @property
    def host_names(self) -> list[str]:
        public = [self.public_url.host] if self.public_url and self.public_url.host else []
        return [*self.allowed_hosts, *public]

    def secrets(self) -> list[str]:
        """Return the passwords and keys that the log must hide."""
        found = [value.get_secret_value() for _, value in self if isinstance(value, SecretStr)]
        in_url = re.findall(r"://[^:/]*:(.+)@", self.database_url or "")
        return [*found, *in_url, *map(unquote, in_url), os.environ.get("PGPASSWORD", "")]

    @model_validator(mode="after")
    def _check_single_sign_on(self) -> Self:
        needed = ["oidc_issuer", "oidc_client_id", "oidc_client_secret", "oidc_roles"]
        if not any(getattr(self, name) for name in needed):
            return self
        faults = [
            f"CUTWATCH_{name.upper()}: single sign-on needs it"
            for name in [*needed, "public_url"]
            if not getattr(self, name)
        ]
        if "openid" not in self.oidc_scopes.split():
            faults.append("CUTWATCH_OIDC_SCOPES: give names between spaces, with openid among them")
        if faults:
            raise CutwatchError("\n".join(faults))
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _name_the_variable(cls, values: object, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """Report an invalid setting by its variable, without its value, which may be secret."""
        try:
            return validate(values)
        except ValidationError as error:
            faults = [f"CUTWATCH_{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors()]
            raise CutwatchError("\n".join(faults)) from None


@lru_cache(maxsize=1)
def _as_read(_environment: tuple[tuple[str, str], ...]) -> Settings:
    return Settings()
