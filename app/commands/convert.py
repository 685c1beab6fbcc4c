"""`cutwatch convert`: a tree in another format, on standard output."""

import math
from typing import Annotated, Literal

import typer

from app.commands import options as shared
from app.core.faulttree.event_model import EventModel
from app.core.formats.options import ReadOptions
from app.kit.errors import InputError


def convert(
    files: shared.Files,
    to: Annotated[
        Literal["openpsa", "table"],
        typer.Option(metavar="FORMAT", help="openpsa, for XML; or table, for CSV."),
    ],
    top: Annotated[
        str | None, typer.Option(metavar="GATE", help="Write only this gate and what is under it.")
    ] = None,
    mission_time: shared.MissionTime = None,
    event_model: shared.Model = EventModel.EXPONENTIAL,
    decimal_mark: shared.DecimalMark = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
) -> None:
    """Write a fault tree as Open-PSA XML or as the tree table."""
    from app.core.formats.openpsa_writer import write_openpsa
    from app.core.formats.tree_table_writer import write_tree_table
    from app.core.formats.trees import read_tree_files

    if mission_time is not None and not 0 < mission_time < math.inf:
        raise InputError(
            f"The mission time must be a number of hours above 0, not {mission_time:g}."
        )
    tree = read_tree_files(files, ReadOptions(decimal_mark, encoding=encoding, sheet=sheet))
    write = write_openpsa if to == "openpsa" else write_tree_table
    with shared.errors_naming_files(files):
        written = write(tree, top, event_model, mission_time or tree.default_mission_time)
    for warning in (*tree.warnings, *written.warnings):
        typer.echo(f"Warning: {warning}", err=True)
    typer.echo(written.content, nl=False)
