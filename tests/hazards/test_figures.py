import pytest

from app.core.risk.assessment_result import AircraftVerdict, TopVerdict
from app.core.risk.profiles import Basis, Risk, Severity, built_in_profiles
from app.hazards.figures import HazardRisk, covering_authority, default_target, rise

PROFILE = built_in_profiles()["882e-equipment"]


def figure(fleet, worst=None, severity=Severity.CATASTROPHIC, basis=Basis.PER_MISSION):
    aircraft = worst and AircraftVerdict(
        **dict(PROFILE.judge(worst, severity)), aircraft="N1", daily_hours=1
    )
    return HazardRisk.worse_of(TopVerdict(**dict(PROFILE.judge(fleet, severity))), aircraft, basis)


def test_the_figure_is_the_worse_of_fleet_and_aircraft_and_says_which():
    assert figure(2e-6, 3e-5).words == "1D serious (3.00e-5 per mission, worst aircraft, N1)"
    assert figure(2e-6).words == "1E medium (2.00e-6 per mission, fleet)"


@pytest.mark.parametrize(
    ("before", "now", "reason"),
    [
        (figure(2e-6), figure(3.9e-6), None),
        (figure(2e-5), figure(9e-6), None),
        (figure(0), figure(0), None),
        (figure(2e-6), figure(4e-6), "probability has at least doubled"),
        (figure(9.9e-6), figure(1e-5), "risk rose"),
        (figure(9e-4), figure(1e-3), "risk rose"),  # 1C to 1B: both are high.
        (figure(2e-6, 8e-6), figure(5e-6, 8e-6), "fleet's probability"),
        (figure(2e-6), figure(2e-6, severity=Severity.CRITICAL), "severity changed"),
        (figure(2e-6), figure(1e-6, basis=Basis.PER_LIFE), "basis changed"),
        (figure(2e-6), figure(2e-6).model_copy(update={"risk": Risk.HIGH}), "risk rose"),
        (figure(2e-6).model_copy(update={"cell": "1X"}), figure(2e-6), "levels changed"),
        (figure(2e-6).model_copy(update={"breach": False}), figure(2e-6), "the objective"),
    ],
)
def test_what_counts_as_a_rise(before, now, reason):
    found = rise(before, now, PROFILE)
    assert found is None if reason is None else reason in found


def test_an_authority_covers_lower_risks_but_not_higher_ones():
    held = ["Program Executive Officer"]
    covered = [risk for risk in Risk if covering_authority(PROFILE, risk, held)]
    assert covered == ["low", "medium", "serious"]


def test_the_default_target_lies_within_the_objective():
    assert [default_target(PROFILE, each) for each in Severity] == ["1<E", "2E", "3D", "4C"]
