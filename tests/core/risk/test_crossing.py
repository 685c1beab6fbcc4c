"""Crossings equal those of a walk through every whole number."""

import numpy as np
import pytest

from app.core.risk.crossing import doubling, first_crossing, first_crossings

GRID = (0, 30, 91, 365, 1461, 7305)
BOUND = 1e-8

SHAPES = {
    "power": lambda x: x**3,
    "barely rising": lambda x: x**1e-3,
    "steep": lambda x: x**60,
    "none at first": lambda x: np.maximum(2 * x - 1, 0),
    "steps": lambda x: np.floor(4 * x) / 4,
    "level at last": lambda x: np.minimum(x, 1.0),
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_many_cases_cross_on_the_day_that_a_walk_finds(shape):
    dice = np.random.default_rng(0)
    starts, ages = -dice.integers(0, 60, 300).astype(float), dice.uniform(0, 50, 300)
    due, tries = 10 ** dice.uniform(0, 4.2, 300), []

    def figures(cases, at):
        return BOUND * shape((ages[cases] + at - starts[cases]) / due[cases])

    def counted(cases, at):
        tries.append(at)
        return figures(cases, at)

    def walked(case):
        days = np.arange(starts[case], GRID[-1] + 1)
        return next(iter(days[figures(case, days) >= BOUND]), np.inf)

    cases = np.arange(300)
    known = np.array([figures(cases, at) for at in (starts, *GRID)])
    found = first_crossings(counted, BOUND, starts, GRID, known)

    assert found.tolist() == [walked(case) for case in cases]
    assert {*(found == starts), *np.isinf(found)} == {True, False}
    assert len(tries) <= 23


def test_a_figure_that_rises_and_falls_again_is_caught_on_its_way_up():
    def figures(_, at):
        return BOUND * (2 - np.abs(at - 100) / 50)

    known = figures(None, np.array([[-5.0], *([day] for day in GRID)]))

    assert first_crossings(figures, BOUND, np.array([-5.0]), GRID, known).tolist() == [50]


@pytest.mark.parametrize("first", [0, 1, 2, 3, 4, 5, 700, 1000, 1001])
def test_one_case_crosses_at_the_first_number_that_is_reached(first):
    found = first_crossing(lambda at: at >= first, doubling(1000))

    assert found == (first if first <= 1000 else None)
