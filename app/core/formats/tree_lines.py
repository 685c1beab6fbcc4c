"""Numbered lines and their errors, for the readers of FTAP, SAPHIRE and Galileo text."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from app.core.caveats import CaveatKind
from app.core.formats.diagnostics import Diagnostics
from app.core.formats.tree_builder import NodeError
from app.core.wording import listed

FREQUENCIES = (
    "these are frequencies, so the figure of a top that depends on them is no probability; "
    "a fleet takes them only as rates"
)

_CONTROL_CHARACTER = re.compile(r"[\x01-\x08\x0e-\x1f\x7f]")


@dataclass(frozen=True)
class Line:
    diagnostics: Diagnostics  # of its file
    number: int
    text: str

    @property
    def place(self) -> str:
        return f"{self.diagnostics.file_name}, line {self.number}"

    @contextmanager
    def checked(self) -> Iterator[None]:
        """Record a NodeError from the block with this line's number, so that reading can go on."""
        try:
            yield
        except NodeError as error:
            self.diagnostics.refuse(f"line {self.number}: {error}")


def refuse_control_characters(text: str, diagnostics: Diagnostics) -> None:
    if found := _CONTROL_CHARACTER.search(text):
        number = text.count("\n", 0, found.start()) + 1
        diagnostics.refuse(f"line {number}: it holds the control character {found[0]!r}")


def lines_of(text: str, diagnostics: Diagnostics) -> list[Line]:
    """Return the text's lines, without blank ones and comments, which start with a star."""
    return [
        Line(diagnostics, number, line.rstrip())
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.lstrip().startswith("*")
    ]


def warn_of(diagnostics: Diagnostics, kind: CaveatKind, message: str, names: Sequence[str]) -> None:
    if names:
        diagnostics.warn(f"{message}: {listed(names)}", kind=kind, subjects=names)
