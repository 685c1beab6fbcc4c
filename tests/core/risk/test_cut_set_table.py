import math

import numpy as np
import pytest

from app.core.risk.cut_set_figures import CutSetTable

COLUMNS = {name: column for column, name in enumerate("ABCDEFGH")}


@pytest.mark.parametrize("cases", [1, 7, 3000])
def test_products_are_those_of_each_cut_set_alone(cases):
    dice = np.random.default_rng(cases)
    cut_sets = [sorted(dice.choice(list(COLUMNS), n % 5, replace=False)) for n in range(60)]
    p, moving = dice.random(8), {1: dice.random(cases), 4: dice.random(cases), 6: np.array([0.3])}
    table = CutSetTable(COLUMNS, cut_sets)

    found = {
        number: row
        for numbers, rows in table.in_cases(p, moving)
        for number, row in zip(numbers, rows, strict=True)
    }

    columns = [[COLUMNS[name] for name in each] for each in cut_sets]
    assert table.probabilities(p).tolist() == [math.prod(p[c] for c in own) for own in columns]
    assert list(found) == [number for number, own in enumerate(columns) if moving.keys() & own]
    for number, row in found.items():
        expected = math.prod(moving.get(column, p[column]) for column in columns[number])
        np.testing.assert_allclose(row, np.broadcast_to(expected, cases), rtol=1e-14)


def test_no_cut_sets_give_no_figures():
    table, p = CutSetTable(COLUMNS, []), np.full(8, 0.5)

    assert len(table.probabilities(p)) == 0
    assert list(table.in_cases(p, {0: np.ones(3)})) == []
