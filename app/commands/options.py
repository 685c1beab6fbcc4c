"""The arguments and options of the commands that read a file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

import typer

from app.core.faulttree.event_model import EventModel
from app.kit.errors import InputError

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE",
        help="Tables, Open-PSA, FTAP, SAPHIRE or Galileo files, or zips of them, as one model.",
    ),
]
MissionTime = Annotated[
    float | None,
    typer.Option(
        metavar="HOURS",
        help="The exposure of a rate that gives none: by default 1, or 8760 for Open-PSA.",
    ),
]
Model = Annotated[
    EventModel, typer.Option(metavar="MODEL", help="exponential, 1 − exp(−λT); or linear, λT.")
]
DecimalMark = Annotated[
    Literal[".", ","] | None,
    typer.Option(metavar="MARK", help="A point or a comma, if a table leaves it in doubt."),
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="Of a text file that is not UTF-8, as in cp850.")
]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The sheet to read, if several could be it.")
]


@contextmanager
def errors_naming_files(files: Sequence[Path]) -> Iterator[None]:
    """Put the files' names in front of an InputError, since the engine does not know them."""
    try:
        yield
    except InputError as error:
        place = ", ".join(map(str, files))
        raise InputError(f"{place}: {error.message}", error.problems) from error
