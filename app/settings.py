"""Settings, read from `CUTWATCH_*` environment variables."""

import os
from pathlib import Path
from typing import Literal, Self

import platformdirs
from pydantic import (
    Field,
    HttpUrl,
    ModelWrapValidatorHandler,
    SecretStr,
    ValidationError,
    model_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.errors import CutwatchError


def _default_data_dir() -> Path:
    # Root's home is closed to the account that runs PostgreSQL for it.
    if os.geteuid() == 0:
        return Path("/var/lib/cutwatch")
    return platformdirs.user_data_path("cutwatch")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CUTWATCH_", env_ignore_empty=True)

    data_dir: Path = Field(default_factory=_default_data_dir)
    database_url: str | None = Field(default=None, repr=False)
    admin_password: SecretStr | None = None
    max_upload_mb: int = Field(default=200, ge=1)
    max_body_mb: int = Field(default=20, ge=1)
    node_budget: int | None = Field(default=None, ge=16, le=2**30)
    public_url: HttpUrl | None = None
    smtp_host: str = ""
    smtp_port: int | None = Field(default=None, ge=1, le=65535)
    smtp_security: Literal["starttls", "tls", "none"] = "starttls"
    smtp_username: str = ""
    smtp_password: SecretStr | None = None
    smtp_from: str = ""

    @model_validator(mode="wrap")
    @classmethod
    def _name_the_variable(cls, values: object, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """And not its value, which may be a secret."""
        try:
            return validate(values)
        except ValidationError as error:
            faults = [f"CUTWATCH_{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors()]
            raise CutwatchError("\n".join(faults)) from None
