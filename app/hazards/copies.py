"""Copies of stored records, to hold what they said at a past moment."""

from collections.abc import Mapping
from typing import Any, TypeVar

from sqlalchemy import inspect

from app.database.base import Base

Record = TypeVar("Record", bound=Base)


def copy_of(record: Record, **changes: object) -> Record:
    """Return a copy that belongs to no session. It has only the relationships among `changes`."""
    columns = inspect(type(record)).column_attrs.keys()
    return type(record)(**{name: getattr(record, name) for name in columns} | changes)


def columns_among(model: type[Base], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of the values that are named for one of the model's columns."""
    return {name: values[name] for name in values.keys() & inspect(model).column_attrs.keys()}
