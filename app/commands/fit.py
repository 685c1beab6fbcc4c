"""`cutwatch fit`: a life data table's fits with no database."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from app.errors import InputError
from app.formats.options import ReadOptions
from app.formats.source import SourceFile


def fit(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A table of state (F or S) and hours; optionally count and entry_hours.",
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")] = False,
    split: Annotated[
        Literal["part_number", "base"] | None,
        typer.Option(metavar="COLUMN", help="Add a fit for each part_number, or each base."),
    ] = None,
    decimal_mark: Annotated[
        Literal[".", ","] | None,
        typer.Option(metavar="MARK", help="A point or a comma, if the table leaves it in doubt."),
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of a text file, as in cp1250.")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The workbook's sheet to read.")
    ] = None,
) -> None:
    """Fit life data: MTBF, Weibull and rival distributions, with 90 % bounds."""
    from app.formats.life_table import read_life_table
    from app.lifedata.fits.comparison import fit_lives

    try:
        source = SourceFile(str(file), file.read_bytes())
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}") from None
    table = read_life_table(source, ReadOptions(decimal_mark, encoding=encoding, sheet=sheet))
    parts = table.split(split) if split else {}
    groups = {value: fit_lives(lives) for value, lives in parts.items()}
    whole = fit_lives(table.lives)
    whole.warnings[:0] = table.warnings
    if as_json:
        result = whole.model_dump(mode="json")
        if split:
            result["groups"] = [
                {split: value, **group.model_dump(mode="json")} for value, group in groups.items()
            ]
        typer.echo(json.dumps(result, indent=2, ensure_ascii=False, allow_nan=False).encode())
    else:
        from app.commands.fit_tables import print_fit

        print_fit(whole, (split or "").replace("_", " "), groups)
