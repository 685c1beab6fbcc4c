"""`cutwatch verify`: an evidence bundle checked with no database."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.core.formats.source import read_file
from app.core.wording import counted

if TYPE_CHECKING:
    from app.evidence.verifying import Verification

_MARKS = {"same": "ok", "differs": "DIFFERS", "undecided": "UNDECIDED"}
_VERDICTS = {
    "same": "Verified. A bundle is not signed: compare its digest with the server's.",
    "differs": "Not verified: the bundle differs as named above.",
    "undecided": "Not verified: a check could not be decided.",
}


def verify(
    bundle: Annotated[Path, typer.Argument(metavar="BUNDLE", help="An evidence bundle (zip).")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
    digest: Annotated[
        str | None, typer.Option(metavar="SHA256", help="The digest that the server logged.")
    ] = None,
    node_budget: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="In place of the bundle's.")
    ] = None,
) -> None:
    """Recompute an evidence bundle. Exits with 0 if it holds, 1 if not, 2 if it is no bundle."""
    from app.evidence.archive import Archive

    archive = Archive.unzip(str(bundle), read_file(bundle).content)

    from app.commands.terminal import plain
    from app.evidence.verifying import verify_bundle

    found = verify_bundle(archive, digest, node_budget)
    if as_json:
        typer.echo(found.model_dump_json(indent=2).encode())
    else:
        typer.echo("\n".join(plain(line).plain for line in _lines(found)))
    if found.outcome != "same":
        raise typer.Exit(1)


def _lines(found: "Verification") -> Iterator[str]:
    if it := found.assessment:
        yield f"Assessment {it.id} of tree {it.tree} in fleet {it.fleet}, as of {it.as_of}"
    yield f"Digest {found.digest}"
    yield ""
    for check in found.checks:
        yield f"{_MARKS[check.outcome]:10}{check.name} ({check.compared:,} compared)"
        details = check.reasons + [
            f"{each.figure}: stated {_shown(each.stored)}, recomputed {_shown(each.recomputed)}"
            for each in check.differences
        ]
        if check.differences and (more := check.differing - len(check.differences)):
            details.append(f"and {counted(more, 'more difference')}")
        yield from (f"{'':12}{line}" for line in details)
    yield ""
    yield from found.notes
    yield f"Figures count as the same within {found.tolerance:g}, relative."
    yield _VERDICTS[found.outcome]


def _shown(value: object) -> str:
    return "none" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
