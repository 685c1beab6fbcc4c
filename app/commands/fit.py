"""`cutwatch fit`: a life data table's fits with no database."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from app.commands import options as shared
from app.core.formats.options import ReadOptions
from app.core.formats.source import read_file


def fit(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A table of state (F or S) and hours; optionally count and entry_hours.",
        ),
    ],
    as_json: shared.AsJson = False,
    split: Annotated[
        Literal["part_number", "base"] | None,
        typer.Option(metavar="COLUMN", help="Add a fit for each part_number, or each base."),
    ] = None,
    decimal_mark: shared.DecimalMark = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
) -> None:
    """Fit life data: MTBF, Weibull and rival distributions, with 90 % bounds."""
    from app.core.formats.life_table import read_life_table
    from app.core.lifedata.fits.comparison import fit_lives

    options = ReadOptions(decimal_mark, encoding=encoding, sheet=sheet)
    table = read_life_table(read_file(file), options)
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
