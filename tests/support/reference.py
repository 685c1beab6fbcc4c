"""Public reference files. Their licences differ from ours, so they live beside the repository."""

from pathlib import Path

import pytest

REFERENCE = Path(__file__).resolve().parents[3] / "shared" / "reference"

needs_reference = pytest.mark.skipif(
    not REFERENCE.is_dir(), reason="the public reference files are not in ../shared/reference"
)
