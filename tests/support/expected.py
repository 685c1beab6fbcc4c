"""The right values of the worked cases."""

import json

import pytest

from app.resources import resource_folder

EXAMPLES = resource_folder("examples")
EXPECTED = json.loads((EXAMPLES / "expected.json").read_text(encoding="utf-8"))


def close(value, rel=1e-6):
    """Without pytest's absolute tolerance, under which any two tiny probabilities are equal."""
    return pytest.approx(value, rel=rel, abs=0)
