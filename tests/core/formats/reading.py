"""Short ways to read a file that a test writes out."""

import pytest

from app.core.formats.fleet_tables import FLEET_TABLES
from app.core.formats.options import ReadOptions
from app.core.formats.source import SourceFile
from app.core.formats.table import read_table
from app.core.formats.trees import read_tree
from app.kit.errors import InputError


def source(content, name="upload"):
    return SourceFile(name, content.encode() if isinstance(content, str) else content)


def table(kind, content, **options):
    return read_table(source(content), FLEET_TABLES[kind], ReadOptions(**options))


def values(kind, content, **options):
    return [row.values for row in table(kind, content, **options).rows]


def tree(*contents, **options):
    files = [source(content, f"file{number}") for number, content in enumerate(contents, 1)]
    return read_tree(files, ReadOptions(**options))


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return caught.value


def places(error):
    return [(problem.row, problem.column) for problem in error.problems]
