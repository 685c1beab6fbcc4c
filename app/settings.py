"""Settings, read from `CUTWATCH_*` environment variables."""

import os
from pathlib import Path

import platformdirs
from pydantic import Field, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict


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
    node_budget: int | None = Field(default=None, ge=16, le=2**30)
