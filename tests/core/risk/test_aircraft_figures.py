import numpy as np
import pytest

from app.core.risk.aircraft_figures import worst_first


@pytest.mark.parametrize("count", [0, 1, 2, 17, 2000])
@pytest.mark.parametrize("values", [1, 3, 500, 10**9])
def test_aircraft_go_worst_first_and_those_that_tie_keep_their_order(count, values):
    figures = np.random.default_rng(count).integers(values, size=count) * 1e-18

    assert worst_first(figures).tolist() == sorted(range(count), key=lambda at: -figures[at])
