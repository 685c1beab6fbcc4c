"""The right values of the worked cases."""

import json

import pytest

from app.kit.resources import resource_folder

EXAMPLES = resource_folder("examples")
EXPECTED = json.loads((EXAMPLES / "expected.json").read_text(encoding="utf-8"))


def close(value, rel=1e-6):
    """Without pytest's absolute tolerance, under which any two tiny probabilities are equal."""
    return pytest.approx(value, rel=rel, abs=0)


def rise_of(fit):
    """What a sign of wear-out must say of a whole fit, if anything."""
    if fit and (least := fit.beta_bounds[0] or 0) > 1:
        return float(f"{fit.beta:.3g}"), float(f"{least:.3g}"), fit.failures
    return None
