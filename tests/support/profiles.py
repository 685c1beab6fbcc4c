"""Puts a fleet under its own copy of the default risk profile."""

from app.core.risk.profiles import built_in_profiles
from tests.support.fleet_api import ok


def use_profile(fleet, **changes):
    """Calling it again edits the same copy."""
    profile = built_in_profiles()["882e-aircraft"].model_dump(mode="json") | {"name": "Test copy"}
    ok(fleet.client.put("/api/v1/risk-profiles/test-copy", json=profile | changes))
    ok(fleet.patch("", risk_profile="test-copy"))


def judge_by_objective_alone(fleet):
    """For a catastrophic tree that moves about its objective, ten times the civil limit."""
    use_profile(fleet, civil_standard=None)
