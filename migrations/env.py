"""Alembic's entry point, for `app.database.migrate` and for the `alembic` command."""

from importlib import import_module

from alembic import context
from sqlalchemy import Connection, MetaData

from app.database.migrate import is_modelled, unpooled_engine
from app.database.startup import running_database
from app.settings import Settings


def run_migrations(connection: Connection, models: MetaData | None = None) -> None:
    context.configure(connection=connection, target_metadata=models, include_name=is_modelled)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    run_migrations(given)
else:
    # Only autogenerate needs the models.
    from app.database.base import Base

    import_module("app.models")
    with running_database(Settings()) as url, unpooled_engine(url).begin() as own:
        run_migrations(own, Base.metadata)
