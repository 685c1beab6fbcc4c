"""Tables and text for a terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.table import Column, Table
from rich.text import Text


def print_sections(sections: Iterable[tuple[str, Sequence[RenderableType]]]) -> None:
    """Print each section under its title, and skip the empty ones."""
    console = Console()
    for title, parts in sections:
        if parts:
            console.print(Text(title, "bold"), *parts, sep="\n")
            console.print()


def warning_lines(warnings: Iterable[str]) -> list[RenderableType]:
    return [plain(f"- {warning}", "yellow") for warning in warnings]


def fact_grid(facts: Iterable[tuple[str, str]]) -> Table:
    grid = Table.grid(Column(width=21, no_wrap=True), word_column(""))
    for fact in facts:
        grid.add_row(*map(plain, fact))
    return grid


def table_of(columns: Sequence[Column], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(
        *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1)
    )
    for row in rows:
        table.add_row(*map(plain, row))
    return table


def figure_column(header: str) -> Column:
    return Column(header, justify="right", no_wrap=True)


def word_column(header: str) -> Column:
    """Return a column that wraps its text, since long names may differ only at the end."""
    return Column(header, overflow="fold")


def plain(words: str, style: str = "") -> Text:
    """Return a user's text with no markup interpreted and control codes replaced by spaces."""
    return Text("".join(each if each.isprintable() else " " for each in words), style)
