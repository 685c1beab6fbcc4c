import pytest
from pydantic import ValidationError

from app.core.risk.profiles import RiskProfile, Severity, built_in_profiles

TAILORED = {
    "A": "high high serious medium",
    "B": "high high serious medium",
    "C": "high serious medium low",
    "D": "serious medium low low",
    "E": "medium low low low",
    "<E": "low low low low",
}
STANDARD = {
    "A": "high high serious medium",
    "B": "high high serious medium",
    "C": "high serious medium low",
    "D": "serious medium medium low",
    "E": "medium medium medium low",
}
CASES = [
    ("mil-std-882e", "per_life", STANDARD, [1e-1, 1e-2, 1e-3, 1e-6, 0], [1e-6, 1e-3, 1e-2, None]),
    (
        "882e-aircraft",
        "per_flight_hour",
        TAILORED,
        [1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 0],
        [1e-8, 1e-7, 1e-6, 1e-5],
    ),
    (
        "882e-equipment",
        "per_mission",
        TAILORED,
        [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 0],
        [1e-6, 1e-5, 1e-4, 1e-3],
    ),
]


@pytest.mark.parametrize(("code", "basis", "matrix", "bounds", "objectives"), CASES)
def test_every_cell_at_both_of_its_edges(code, basis, matrix, bounds, objectives):
    profile = built_in_profiles()[code]
    assert profile.basis == basis
    for (level, risks), lower, upper in zip(matrix.items(), bounds, [1, *bounds], strict=False):
        for number, (risk, objective) in enumerate(zip(risks.split(), objectives, strict=True), 1):
            for probability in (lower, upper * (1 - 1e-9)):
                verdict = profile.judge(probability, Severity(number))
                assert (verdict.cell, verdict.risk) == (f"{number}{level}", risk)
                assert verdict.breach == (objective is not None and probability >= objective)


def test_a_product_that_rounds_just_under_a_bound_still_reaches_it():
    verdict = built_in_profiles()["882e-aircraft"].judge(1e-8 * (1 - 2e-16), Severity.CATASTROPHIC)
    assert (verdict.cell, verdict.breach) == ("1E", True)


def test_severities_go_by_number_and_by_the_civil_words():
    assert [Severity(word) for word in ("1", "Hazardous", "major", "MINOR")] == list(Severity)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda levels: levels[:-1], "must start at 0"),
        (lambda levels: [levels[1], levels[0], *levels[2:]], "must start above"),
        (lambda levels: [levels[0] | {"risks": ["low"] * 4}, *levels[1:]], "lower risk"),
    ],
)
def test_a_profile_must_be_in_order(spoil, cause):
    profile = built_in_profiles()["882e-aircraft"].model_dump()
    with pytest.raises(ValidationError, match=cause):
        RiskProfile.model_validate(profile | {"levels": spoil(profile["levels"])})
