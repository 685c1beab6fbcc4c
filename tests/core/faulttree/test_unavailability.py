"""Six-digit figures are from SCRAM 0.16.2."""

import math

import pytest

from app.core.faulttree.unavailability import periodic_test, repairable
from tests.support.expected import close


@pytest.mark.parametrize(
    ("arguments", "unavailability"),
    [
        ((1e-3, 100, 50, 450), 0.0951626),
        ((1e-3, 100, 50, 470), 0.0198013),
        ((1e-3, 0.02, 100, 50, 50), 0.0487706),
        ((1e-3, 0.02, 100, 50, 450), 0.105128),
        ((1e-3, 0.02, 100, 50, 470), 0.0885564),
        ((1e-3, 1e-3, 100, 50, 470), 0.316251),
        ((1e-3, 5e-3, 0.02, 100, 50, 0, 10, 1, 1, 0, 480), 0.113705),
        ((1e-3, 5e-3, 0.02, 100, 50, 0, 10, 1, 1, 0, 455), 0.124024),
        ((1e-3, 0, 0.02, 100, 50, 0, 10, 0, 1, 0, 455), 0.998507),
        ((1e-3, 0, 0.02, 100, 50, 0, 10, 0, 1, 0, 450), 1),
        ((1e-3, 0, 0.02, 100, 50, 0.1, 1e-9, 1, 0.8, 0, 80), 0.118104),
    ],
)
def test_a_periodic_test_agrees_with_scram(arguments, unavailability):
    assert periodic_test(*arguments) == close(unavailability, rel=5e-6)


def test_a_bad_restart_follows_a_test_that_found_nothing():
    assert periodic_test(0, 0, 0.02, 100, 50, 0, 1, 1, 1, 0.1, 80) == close(0.1)


def test_rounding_does_not_put_a_time_just_after_its_test():
    assert periodic_test(1, 0.3, 0, 0.9) == close(1 - math.exp(-0.3))


def test_a_repairable_unit_goes_from_its_start_up_failure_to_a_steady_state():
    assert repairable(0.3, 1e-3, 0.099, 0) == 0.3
    assert repairable(0.3, 1e-3, 0.099, 10) == close(0.01 + 0.29 / math.e)


def test_tiny_results_keep_their_digits():
    assert repairable(0, 1e-20, 0, 1) == close(1e-20)
    assert periodic_test(1e-20, 1e3, 100, 0, 1e9 + 50) == close(50e-20)
