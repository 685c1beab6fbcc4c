"""Bundles that a release exported still verify, although today's method gives other figures.

Those of 0.1.0 are of the invented fleets and trees in `tests/cases`. Never make one again.
"""

from pathlib import Path

import pytest

from app.evidence.archive import Archive
from app.evidence.verifying import verify_bundle

BUNDLES = sorted((Path(__file__).parent / "releases").glob("*/*.zip"))


def test_the_bundles_are_there():
    assert len(BUNDLES) >= 12


@pytest.mark.parametrize("path", BUNDLES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_released_bundle_verifies(path):
    found = verify_bundle(Archive.unzip(path.name, path.read_bytes()))

    assert [check for check in found.checks if check.outcome != "same"] == []
    assert len(found.checks) >= 6
