import math
import re
from datetime import date, timedelta
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest

from app.core.drawing.interval_chart import Interval, interval_chart
from app.core.drawing.labels import width_of
from app.core.drawing.life_charts import hazard_chart, weibull_plot
from app.core.drawing.marks import DASHED, Level
from app.core.drawing.pareto_chart import pareto_chart
from app.core.drawing.removal_chart import removal_chart
from app.core.drawing.risk_chart import Series, bands_of, risk_chart, sparkline
from app.core.drawing.svg import BLUE, RED
from app.core.lifedata.fits.weibull import fit_weibull
from app.core.lifedata.plotting_positions import plotting_positions
from app.core.lifedata.removal_trend import Month
from app.core.risk.profiles import Severity, built_in_profiles
from tests.support.life_samples import fleet_lives, lives_of

BANDS = bands_of(built_in_profiles()["882e-aircraft"], Severity.CATASTROPHIC)
DAY = date(2026, 1, 1)
LONG = "WIDE HYDRAULIC PUMP MOUNTING " * 8


def found(drawing, tag):
    return ElementTree.fromstring(drawing.markup).findall(f".//{{*}}{tag}")


def place_of(drawing, text):
    (label,) = (each for each in found(drawing, "text") if each.text == text)
    return float(label.get("x")), float(label.get("y")) - 4


def tipped(drawing, tag, tip):
    return next(e for e in found(drawing, tag) if e.findtext("{*}title", "").startswith(tip))


def points_of(path):
    return [(float(x), float(y)) for x, y in re.findall(r"[ML](\S+) ([\d.]+)", path.get("d"))]


def near(value):
    return pytest.approx(value, abs=0.1)


def risk(*points, name="Fleet", objective=1e-8, **options):
    return risk_chart([Series(name, points)], BANDS, objective, y_label=name, **options)


def paper(lives):
    fit, _ = fit_weibull(lives)
    return weibull_plot(fit, plotting_positions(lives, fit.law))


def months(*rates):
    return [
        Month(
            month=f"{2020 + i // 12}-{i % 12 + 1:02}",
            unit_hours=1000,
            removals=rate,
            rate=rate,
            complete=True,
            alert_level=4,
            above_alert_level=rate > 4,
        )
        for i, rate in enumerate(rates)
    ]


def test_a_probability_lands_on_its_ticks_and_in_its_band():
    chart = risk((date(2025, 3, 1), 1e-9), (DAY, 1e-7), (date(2027, 9, 1), 3e-6))
    x, y = points_of(tipped(chart, "path", "Fleet, 2026-01-01"))[0]
    band = tipped(chart, "rect", "1D serious")

    assert (x, y) == near((place_of(chart, "2026-01")[0], place_of(chart, "1e-7")[1]))
    assert float(band.get("y")) == near(place_of(chart, "1e-6")[1])
    assert float(band.get("y")) + float(band.get("height")) == near(y)


def test_the_running_total_counts_events_that_have_no_bar():
    chart = pareto_chart([("A", 0.6), *((f"E{i}", 0.002) for i in range(200))], 0.8, ["A"])

    assert float(tipped(chart, "rect", "A:").get("y")) == near(place_of(chart, "60 %")[1])
    assert points_of(tipped(chart, "path", "164 more"))[0][1] == near(place_of(chart, "100 %")[1])


def test_weibull_paper_makes_the_fit_straight_and_the_median_50_percent():
    lives = lives_of([40, 100, 170])
    chart, (fit, _) = paper(lives), fit_weibull(lives)
    fitted = next(p for p in found(chart, "path") if p.get("stroke") == BLUE)
    (x100, _), (x10, _) = place_of(chart, "100"), place_of(chart, "10")
    (_, y50), (_, y10) = place_of(chart, "50 %"), place_of(chart, "10 %")

    assert points_of(tipped(chart, "path", "1 failure at 100 h"))[0] == near((x100, y50))
    for x, y in points_of(fitted):
        age = 10 * 10 ** ((x - x10) / (x100 - x10))
        hazard = -math.log(0.9) * (math.log(0.5) / math.log(0.9)) ** ((y - y10) / (y50 - y10))
        assert hazard == pytest.approx((age / fit.eta) ** fit.beta, rel=2e-3)
    assert points_of(fitted)[-1][0] == near(x100 + (x100 - x10) * math.log10(1.7))


def test_rates_land_on_their_ticks():
    rates = interval_chart([Interval("MTBF", 1e-4, (2e-5, 4e-4))], [])
    trend = removal_chart(months(1, 2, 6))

    assert points_of(tipped(rates, "path", "MTBF"))[0][0] == near(place_of(rates, "1e-4")[0])
    assert float(tipped(trend, "rect", "2020-03").get("y")) == near(place_of(trend, "6")[1])


@pytest.mark.parametrize("name", ["<script>", 'O\'Brien & "Co"'])
def test_names_stay_as_typed(name):
    for chart in (
        risk((0, 1e-7), name=name),
        pareto_chart([(name, 1)], 0.8, [name]),
        interval_chart([Interval(name, 1e-4, (None, None))], []),
    ):
        assert name in [label.text for label in found(chart, "text")]
        assert not found(chart, "script")
    assert ElementTree.fromstring(sparkline([0, 1], name).markup).get("aria-label") == name


def hard_charts():
    many, _ = fleet_lives(np.random.default_rng(3), beta=0.6, failures=300, late=0.5)
    levels = [Level(LONG, 1e-30, RED, DASHED), Level("Same", 1e-30, RED, DASHED)]
    yield from (risk(), risk((DAY, 0), objective=None), risk((0, 1), (0, 1)), risk((5e8, 1e-320)))
    yield risk((0, 1e-30), (1e-5, 1), name=LONG, x_label=LONG, width=320)
    for days in (1, 9, 91, 400, 30_000):
        yield risk((DAY, 1e-8), (DAY + timedelta(days), 1e-8), today=DAY, width=360)
    for count in (0, 1, 9, 38, 39, 2000):
        yield pareto_chart([(f"{LONG}{i}", 1 / count) for i in range(count)], 0.8, [])
    yield interval_chart([Interval(LONG, None, (0, 1e-3))] * 3, levels)
    yield from (removal_chart(months(*[9] * count)) for count in (0, 1, 7, 36))
    for lives in (many, lives_of([1e-3, 1e4]), lives_of([900, 1200], [1300] * 5000)):
        yield from (paper(lives), hazard_chart(fit_weibull(lives)[0], levels, oldest_unit=2e4))


def extent(label):
    x, y, length = float(label.get("x")), float(label.get("y")) - 4, width_of(label.text)
    if label.get("transform"):
        return x - 7, y, x + 7, y + length
    x -= length * {"start": 0, "middle": 0.5, "end": 1}[label.get("text-anchor")]
    return x, y - 7, x + length, y + 7


def test_no_label_is_clipped_or_overlaps_another():
    for number, chart in enumerate(hard_charts()):
        root = ElementTree.fromstring(chart.markup)
        width, height = float(root.get("width")) + 0.1, float(root.get("height"))
        boxes = [(*extent(label), label.text) for label in found(chart, "text")]

        assert not re.search(r"\b(nan|inf)\b", chart.markup), number
        for left, top, right, bottom, text in boxes:
            assert min(left, top, width - right, height - bottom) >= 0, (number, text)
        for a, b in combinations(boxes, 2):
            assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1], (number, a, b)
