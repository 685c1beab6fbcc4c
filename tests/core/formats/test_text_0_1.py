import io
import zipfile

import pytest

from app.core.editions import Edition
from app.core.formats.options import ReadOptions
from app.core.formats.source import SourceFile
from app.core.formats.trees import read_tree

GALILEO = 'toplevel "TOP";\n"TOP" and "Kühler" "Pompé";\n"Kühler" prob=0.1;\n"Pompé" prob=0.2;\n'
MIXED = GALILEO.encode().replace("é".encode(), "é".encode("cp1252"))
CONTENTS = [
    MIXED,
    *(GALILEO.encode(each) for each in ("utf-16-le", "utf-16-be", "utf-16", "utf-8", "cp1252")),
]


def zipped(content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("tree.dft", content)
    return SourceFile("tree.zip", packed.getvalue())


@pytest.mark.parametrize("content", CONTENTS)
def test_the_source_file_of_an_old_bundle_gives_the_names_that_release_0_1_0_read(content):
    for file in (SourceFile("tree.dft", content), zipped(content)):
        tree = read_tree([file], ReadOptions(edition=Edition.RELEASE_0_1))
        assert set(tree.events) == {"Kühler", "Pompé"}
