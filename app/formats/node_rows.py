"""What the tables of gates, blocks and events share."""

import re
from collections.abc import Collection, Container

from app.faulttree.model import Weibull
from app.formats import numbers
from app.formats.cells import split_list, text
from app.formats.findings import quoted
from app.formats.layout import Column
from app.formats.table import Row
from app.formats.tree_builder import NodeError

RATE = Column("rate", numbers.rate, ("failure rate", "lambda", "λ", "taxa", "taxa de falha"))
DESCRIPTION = Column("description", text, ("label", "descrição"))
# A bare "beta" is no alias: it may as well be a common-cause factor.
WEIBULL_COLUMNS = (
    Column("shape", numbers.Quantity("a number such as 1.5"), ("weibull shape", "weibull beta")),
    Column("scale", numbers.duration, ("weibull scale", "weibull eta", "eta", "η")),
)


def split_names(cell: str, names: Container[str]) -> list[str]:
    """Between commas, a name that the table defines may hold spaces."""
    found = []
    for part in map(str.strip, re.split("[,;]", cell)):
        found += [part] if part in names else split_list(part)
    return found


def is_name_and_list(cell: str, names: Container[str]) -> bool:
    """Whether it reads as one name with spaces, and also as several names."""
    words = cell.split()
    return len(words) > 1 and cell in names and all(word in names for word in words)


def require_clear_list(row: Row, column: str, names: Container[str]) -> None:
    if is_name_and_list(cell := row.values.get(column, ""), names):
        raise NodeError(
            f"{quoted(cell)} in {column} may be one name or several: "
            "put a comma after each name, the last too"
        )


def require_only(row: Row, name_column: str, node_kind: str, columns: Collection[str]) -> None:
    allowed = {name_column, "type", "description", *columns}
    if filled := [column for column in row.values if column not in allowed]:
        name = row.values[name_column]
        raise NodeError(f"{name} is {node_kind}, which takes no {' or '.join(filled)}")


def weibull_of(row: Row, name: str) -> Weibull | None:
    shape, scale = row.values.get("shape"), row.values.get("scale")
    if shape is None and scale is None:
        return None
    if not shape or not scale:
        raise NodeError(f"{name} needs both a shape and a scale, each above 0")
    return Weibull(shape, scale)
