"""The aircraft behind assessments are stored once, not with each tree's figures"""

import json
from math import prod
from typing import Any

import numpy as np
import sqlalchemy as sa
from alembic import op

revision = "0024"
down_revision = "0023"


def upgrade() -> None:
    op.create_table(
        "kept_operations",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("digest", sa.Text(), nullable=False, index=True),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
    )
    op.execute("ALTER TABLE kept_operations ALTER packed SET STORAGE EXTERNAL")
    for table, column, split in (
        ("standings", "aircraft", _split_figures),
        ("last_changes", "ages", _split_ages),
    ):
        op.add_column(table, sa.Column("operations_id", sa.BigInteger()))
        op.create_foreign_key(
            f"fk_{table}_operations_id", table, "kept_operations", ["operations_id"], ["id"]
        )
        op.create_index(f"ix_{table}_operations_id", table, ["operations_id"])
        run = op.get_bind().exec_driver_sql
        for (place,) in run(f"SELECT ctid::text FROM {table} WHERE {column} IS NOT NULL").all():
            (packed,) = run(f"SELECT {column} FROM {table} WHERE ctid = %s::tid", (place,)).one()
            run(
                "WITH kept AS (INSERT INTO kept_operations (digest, packed) "
                "VALUES ('', %s) RETURNING id) "
                f"UPDATE {table} SET {column} = %s, operations_id = (SELECT id FROM kept) "
                "WHERE ctid = %s::tid",
                (*split(packed), place),
            )


def _split_figures(packed: bytes) -> tuple[bytes, bytes]:
    """Its aircraft stay in the order of their figures. Nothing reads their weights."""
    (names, *judged), (probabilities, lower_bounds, daily_hours, crosses_on) = _unpack(packed)
    operations = _pack(names, [np.zeros(len(names)), daily_hours])
    return operations, _pack(judged, [probabilities, lower_bounds, crosses_on])


def _split_ages(packed: bytes) -> tuple[bytes, bytes]:
    (names, positions), arrays = _unpack(packed)
    return _pack(names, arrays[:2]), _pack(positions, arrays[2:])


def _pack(facts: object, arrays: list[Any]) -> bytes:
    header = json.dumps([facts, [array.shape for array in arrays]]).encode()
    return b"".join([header, b"\n", *(array.astype("<f8").tobytes() for array in arrays)])


def _unpack(packed: bytes) -> tuple[Any, list[Any]]:
    header, _, numbers = packed.partition(b"\n")
    facts, shapes = json.loads(header)
    parts = np.split(np.frombuffer(numbers, "<f8"), np.cumsum(list(map(prod, shapes)))[:-1])
    return facts, [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]
