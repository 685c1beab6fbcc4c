"""The tree table: one row for each gate and each event."""

import re
from collections.abc import Sequence

from app.faulttree.model import Event, GateKind
from app.formats import numbers
from app.formats.cells import code, keyword, split_list, text
from app.formats.findings import Findings
from app.formats.layout import Column, Layout
from app.formats.table import Row
from app.formats.tree_builder import Formula, NodeError, TreeBuilder

_BASIC = "basic"
_NODE_TYPE = keyword(
    {
        GateKind.AND: ("and gate", "e"),
        GateKind.OR: ("or gate", "ou"),
        GateKind.ATLEAST: ("vote", "voting", "k of n", "koon"),
        _BASIC: ("basic event", "event", "be", "básico", "evento básico"),
    }
)

# Named as the fields of Event.
EVENT_COLUMNS = (
    Column("probability", numbers.fraction, ("prob", "probabilidade")),
    Column("rate", numbers.rate, ("failure rate", "lambda", "λ", "taxa", "taxa de falha")),
    Column("exposure", numbers.duration, ("exposure time", "exposição", "tempo de exposição")),
    Column("description", text, ("label", "descrição")),
)
EVENT_FIGURES = ("probability", "rate", "exposure")

TREE_TABLE = Layout(
    "tree",
    (
        Column("id", code, ("node",), required=True),
        Column("type", _NODE_TYPE, ("node type", "gate type", "tipo"), required=True),
        Column("inputs", code, ("input", "children", "entradas"), required=True, may_be_blank=True),
        Column("k", numbers.whole_number),
        *EVENT_COLUMNS,
    ),
    subject="id",
)


def add_tree_table(rows: Sequence[Row], builder: TreeBuilder, findings: Findings) -> None:
    names = {row.values["id"] for row in rows}
    for row in rows:
        place = f"{findings.file_name}, row {row.number}"
        try:
            if row.values["type"] == _BASIC:
                builder.add_event(_event(row), place)
            else:
                builder.add_gate(row.values["id"], _formula(row, names), place)
        except NodeError as error:
            findings.refuse(str(error), row.number)


def _event(row: Row) -> Event:
    _require_blank(row, "a basic event", ("inputs", "k"))
    fields = {c.name: row.values[c.name] for c in EVENT_COLUMNS if c.name in row.values}
    return Event(row.values["id"], **fields)


def _formula(row: Row, names: set[str]) -> Formula:
    kind = GateKind(row.values["type"])
    unused = EVENT_FIGURES if kind is GateKind.ATLEAST else (*EVENT_FIGURES, "k")
    _require_blank(row, f"an {kind} gate", unused)
    inputs = _split_inputs(row.values.get("inputs", ""), names)
    return Formula(
        kind, [*inputs], row.values.get("k"), description=row.values.get("description", "")
    )


def _split_inputs(cell: str, names: set[str]) -> list[str]:
    """Between commas, a name that the table defines may hold spaces."""
    inputs = []
    for part in map(str.strip, re.split("[,;]", cell)):
        inputs += [part] if part in names else split_list(part)
    return inputs


def _require_blank(row: Row, node_kind: str, columns: Sequence[str]) -> None:
    if filled := [name for name in columns if name in row.values]:
        raise NodeError(f"{row.values['id']} is {node_kind}, which takes no {' or '.join(filled)}")
