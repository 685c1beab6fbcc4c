"""Reads a tree from files on disk, for the command line."""

import os
from collections.abc import Sequence
from pathlib import Path

from app.core.faulttree.model import FaultTree
from app.core.formats.includes import IncludeError
from app.core.formats.options import DEFAULT_OPTIONS, ReadOptions
from app.core.formats.source import SourceFile, read_file
from app.core.formats.trees import read_tree


def read_tree_files(paths: Sequence[Path], options: ReadOptions = DEFAULT_OPTIONS) -> FaultTree:
    """A file may include any of `paths`, or a file in or below its own folder."""
    opened: dict[Path, SourceFile] = {}
    for path in paths:
        opened.setdefault(_real(path), read_file(path))
    given = set(opened)

    def include(including: SourceFile, written: str) -> SourceFile:
        folder = Path(including.name).parent
        target = _real(folder / written)
        if target not in given and not target.is_relative_to(_real(folder)):
            raise IncludeError("it lies outside the including file's folder")
        if target not in opened:
            name = folder / target.relative_to(_real(folder))
            try:
                # Reading a pipe or a device might never end.
                if not target.is_file():
                    raise IncludeError("there is no such file")
                opened[target] = SourceFile(str(name), target.read_bytes())
            except OSError as error:
                raise IncludeError(str(error.strerror)) from None
        return opened[target]

    return read_tree(list(opened.values()), options, include)


def _real(path: Path) -> Path:
    # Unlike Path.resolve, this raises nothing for a loop of links.
    return Path(os.path.realpath(path))
