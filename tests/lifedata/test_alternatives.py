"""Ordinary logs must seldom leave anything to try, since a fleet has hundreds of components."""

import numpy as np
import pytest

from app.lifedata.alternatives import Alternatives
from app.lifedata.methods import RateMethod
from tests.support.logs import aircraft, entry, evidence

FLEET = [aircraft(f"N{number}", days=1000) for number in range(20)]


@pytest.mark.parametrize("with_positions", [True, False])
def test_a_constant_rate_is_seldom_taken_for_wear_out(with_positions):
    dice, flagged = np.random.default_rng(7), 0
    for _ in range(300):
        count = dice.integers(2, 60)
        places = zip(*(dice.integers(1, end, count).tolist() for end in (1000, 21, 4)), strict=True)
        log = [
            entry(day, on=f"N{number - 1}", position=str(position) if with_positions else None)
            for day, number, position in places
        ]
        found = evidence(log, *FLEET, positions="123")
        alternatives = Alternatives(found, found.rate(RateMethod.MTBUR))
        assert list(alternatives) == []
        flagged += any(alternatives.wear_out(found))

    # At 1 in 1,000, more than 2 would come once in 270 seeds.
    assert flagged <= 2
