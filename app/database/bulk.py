"""Many rows at once, with no object for each."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache
from itertools import chain, islice
from typing import Any, TypeVar

import psycopg
from psycopg import sql
from sqlalchemy import (
    BigInteger,
    ColumnElement,
    SQLColumnExpression,
    Text,
    any_,
    bindparam,
    func,
    literal,
    select,
)
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from app.database.base import Base

Row = TypeVar("Row")


def copy_rows(
    session: Session, model: type[Base], columns: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """In the session's transaction, whose connection can do nothing else until `rows` ends."""
    session.flush()
    rows = iter(rows)
    first_two = list(islice(rows, 2))
    copying, inserting = _statements(model.__tablename__, tuple(columns))
    cursor: Any = session.connection().connection.cursor()
    try:
        with cursor:
            # For one row, COPY takes more round trips than it saves.
            if len(first_two) == 1:
                cursor.execute(inserting, first_two[0])
            elif first_two:
                with cursor.copy(copying) as copy:
                    for row in chain(first_two, rows):
                        copy.write_row(row)
    except psycopg.Error as error:
        raise DBAPIError.instance("COPY", None, error, psycopg.Error) from error


@cache
def _statements(table: str, columns: tuple[str, ...]) -> tuple[str, str]:
    names = ", ".join(sql.Identifier(name).as_string() for name in columns)
    target, blanks = f"{sql.Identifier(table).as_string()} ({names})", ["%t"] * len(columns)
    return f"COPY {target} FROM STDIN", f"INSERT INTO {target} VALUES ({', '.join(blanks)})"


def new_ids(session: Session, model: type[Base], count: int) -> list[int]:
    sequence = select(func.pg_get_serial_sequence(model.__tablename__, "id")).scalar_subquery()
    query = select(func.nextval(sequence)).select_from(func.generate_series(1, count))
    return sorted(session.scalars(query))


def grouped(rows: Iterable[Row], key: Callable[[Row], int]) -> defaultdict[int, list[Row]]:
    """Deals out what one query read for many owners, in its order."""
    by_owner = defaultdict(list)
    for row in rows:
        by_owner[key(row)].append(row)
    return by_owner


def among(column: SQLColumnExpression[Any], values: Collection[object]) -> ColumnElement[bool]:
    """As `in_`, which cannot take more than 65,535 values."""
    return column == any_(literal(list(values), ARRAY(column.type)))  # type: ignore[attr-defined]


def among_ids(column: SQLColumnExpression[int], parameter: str = "ids") -> ColumnElement[bool]:
    """For a statement that is built once, and given a list each time."""
    return column == any_(bindparam(parameter, type_=ARRAY(BigInteger)))


def among_names(column: SQLColumnExpression[str], parameter: str) -> ColumnElement[bool]:
    """As `among_ids`, for names in any letter case."""
    names = select(func.lower(func.unnest(bindparam(parameter, type_=ARRAY(Text)))))
    return func.lower(column) == any_(func.array(names.scalar_subquery()))
