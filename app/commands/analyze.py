"""`cutwatch analyze`: a tree's analysis with no database."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from app.errors import InputError
from app.faulttree.model import EventModel
from app.formats.options import ReadOptions
from app.formats.source import SourceFile


def analyze(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE",
            help="A tree table, a cut set list or Open-PSA XML. Several files form one model.",
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")] = False,
    top: Annotated[
        str | None,
        typer.Option(metavar="GATE", help="The gate to analyse, if the tree has several tops."),
    ] = None,
    mission_time: Annotated[
        float | None,
        typer.Option(
            metavar="HOURS",
            help="The exposure of a rate that gives none: by default 1, or 8760 for Open-PSA.",
        ),
    ] = None,
    event_model: Annotated[
        EventModel,
        typer.Option(metavar="MODEL", help="exponential, 1 − exp(−λT); or linear, λT."),
    ] = EventModel.EXPONENTIAL,
    cutoff: Annotated[
        float | None,
        typer.Option(metavar="P", help="List and count cut sets at least this probable."),
    ] = None,
    max_order: Annotated[
        int | None,
        typer.Option(metavar="N", help="List and count cut sets of at most this many events."),
    ] = None,
    limit: Annotated[int, typer.Option(metavar="K", help="How many cut sets to list.")] = 100,
    pareto: Annotated[
        float, typer.Option(metavar="SHARE", help="The share that the critical events must reach.")
    ] = 0.8,
    decimal_mark: Annotated[
        Literal[".", ","] | None,
        typer.Option(metavar="MARK", help="A point or a comma, if a table leaves it in doubt."),
    ] = None,
) -> None:
    """Analyse a fault tree: probability, cut sets, importance and critical events."""
    from app.formats.trees import read_tree
    from app.risk import analysis

    options = analysis.AnalysisOptions(
        top=top,
        mission_time=mission_time,
        event_model=event_model,
        cutoff=cutoff,
        max_order=max_order,
        limit=limit,
        pareto=pareto,
    )
    tree = read_tree([_read(path) for path in files], ReadOptions(decimal_mark=decimal_mark))
    try:
        result, _ = analysis.analyze(tree, options)
    except InputError as error:
        # The engine knows gates and events, but not which files they came from.
        place = ", ".join(map(str, files))
        raise InputError(f"{place}: {error.message}", error.problems) from error
    if as_json:
        typer.echo(result.model_dump_json(indent=2).encode())
    else:
        from app.commands.analysis_tables import print_analysis

        print_analysis(result)


def _read(path: Path) -> SourceFile:
    try:
        return SourceFile(str(path), path.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
