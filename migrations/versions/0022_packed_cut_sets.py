"""A standing keeps its cut sets as columns, apart from its details"""

import json
import struct
from itertools import groupby
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0022"
down_revision = "0021"

_FIGURES = "probability", "design_probability", "worst_probability"


def upgrade() -> None:
    op.add_column("standings", sa.Column("cut_sets", sa.LargeBinary()))
    op.execute("ALTER TABLE standings ALTER cut_sets SET STORAGE EXTERNAL")
    connection = op.get_bind()
    listed = sa.text(
        "SELECT tree_id, details->'cut_sets' FROM standings WHERE details ? 'cut_sets'"
    )
    move = sa.text(
        "UPDATE standings SET cut_sets = :packed, details = details - 'cut_sets' "
        "WHERE tree_id = :tree"
    )
    for tree_id, cut_sets in connection.execute(listed).all():
        connection.execute(move, {"tree": tree_id, "packed": _packed(cut_sets)})


def _packed(cut_sets: list[dict[str, Any]]) -> bytes:
    """They are listed worst first."""
    bands, start = [], 0
    for (cell, risk), alike in groupby(cut_sets, lambda each: (each["cell"], each["risk"])):
        bands.append([cell, risk, start, start := start + len(list(alike))])
    facts = [
        [each["events"] for each in cut_sets],
        [each.get("worst_aircraft") for each in cut_sets],
        bands,
        sum(each["breach"] for each in cut_sets),
    ]
    numbers = [each.get(name) or 0.0 for name in _FIGURES for each in cut_sets]
    header = json.dumps([facts, [[len(cut_sets)]] * len(_FIGURES)])
    return header.encode() + b"\n" + struct.pack(f"<{len(numbers)}d", *numbers)
