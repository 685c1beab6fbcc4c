"""Settings, read from `CUTWATCH_*` environment variables."""

from pathlib import Path

from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CUTWATCH_", env_ignore_empty=True)

    data_dir: Path | None = None
    database_url: str | None = None
