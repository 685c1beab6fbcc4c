from datetime import date, timedelta

from app.alerts.thresholds import RiskScale, thresholds_still_held
from app.core.risk.profiles import Severity, built_in_profiles

DAY = date(2026, 3, 1)


def test_a_figure_has_the_marks_of_its_level_and_those_below():
    scale = RiskScale(built_in_profiles()["882e-aircraft"], Severity.CATASTROPHIC)

    assert scale.marks(9.9e-9) == set()
    assert scale.marks(1e-7) == {"level E", "level D", "medium risk", "serious risk"}
    assert scale.marks(1e-5) - scale.marks(1e-6) == {"level B"}


def test_a_mark_is_dropped_when_clearly_below_or_after_thirty_days_in_a_row():
    def after(days, held, reached=(), near=("x",)):
        return thresholds_still_held(held, set(reached), set(near), DAY + timedelta(days=days))

    below = after(0, {"x": None})

    assert after(0, {}) == {}
    assert after(0, {"x": None}, near=()) == {}
    assert (after(29, below), after(30, below)) == ({"x": "2026-03-01"}, {})
    assert "x" in after(50, after(21, after(20, below, reached=["x"])))
