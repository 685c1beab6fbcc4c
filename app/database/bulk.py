"""Many rows at once, with no object for each."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import psycopg
from psycopg import sql
from sqlalchemy import ColumnElement, SQLColumnExpression, any_, func, literal, select
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from app.database.base import Base


def copy_rows(
    session: Session, model: type[Base], columns: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """In the session's transaction, whose connection can do nothing else until `rows` ends."""
    session.flush()
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(
        sql.Identifier(model.__tablename__), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    try:
        with session.connection().connection.cursor() as cursor, cursor.copy(statement) as copy:  # type: ignore[attr-defined]
            for row in rows:
                copy.write_row(row)
    except psycopg.Error as error:
        raise DBAPIError.instance("COPY", None, error, psycopg.Error) from error


def new_ids(session: Session, model: type[Base], count: int) -> list[int]:
    sequence = select(func.pg_get_serial_sequence(model.__tablename__, "id")).scalar_subquery()
    query = select(func.nextval(sequence)).select_from(func.generate_series(1, count))
    return sorted(session.scalars(query))


def among(column: SQLColumnExpression[Any], values: Collection[object]) -> ColumnElement[bool]:
    """As `in_`, which cannot take more than 65,535 values."""
    return column == any_(literal(list(values), ARRAY(column.type)))  # type: ignore[attr-defined]
