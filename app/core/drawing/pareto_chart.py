"""Draws events ranked by share, with the running total against the threshold."""

from collections.abc import Collection, Sequence
from itertools import accumulate

from app.core.drawing.labels import LINE_HEIGHT, label, width_of
from app.core.drawing.marks import DASH_DOT, GREY, box, box_key, line_key, marker
from app.core.drawing.plot import Plot, no_chart
from app.core.drawing.scales import Scale
from app.core.drawing.svg import BLUE, INK, RED, Drawing
from app.core.wording import counted, percent

_MAX_NAME_WIDTH = 120
_MAX_BAR_WIDTH = 48
_PERCENTS = Scale(0, 1, [(fifth / 5, f"{20 * fifth} %") for fifth in range(6)])


def pareto_chart(
    shares: Sequence[tuple[str, float]],
    threshold: float,
    selected: Collection[str],
    *,
    width: int = 720,
) -> Drawing:
    """Draw `shares`, which are fractions. Events that do not fit are summed in the last bar."""
    if not shares:
        return no_chart("No event can be ranked.", width)
    ranked, chosen = sorted(shares, key=lambda each: -each[1]), set(selected)
    room = (width - 60) // (LINE_HEIGHT + 2)
    named = ranked if len(ranked) <= room else ranked[: room - 1]
    rest = ranked[len(named) :]
    bars = [(name, share, share * (name in chosen)) for name, share in named]
    if rest:
        taken = sum(share for name, share in rest if name in chosen)
        bars.append((f"{len(rest):,} more", sum(share for _, share in rest), taken))
    widest = max(width_of(name) for name, _, _ in bars)
    upright = widest + 6 > (width - 60) / len(bars)
    plot = Plot(
        Scale(-0.5, len(bars) - 0.5, []),
        _PERCENTS,
        width,
        height=200,
        y_label="Share of Fussell-Vesely importance",
        bottom_margin=min(widest, _MAX_NAME_WIDTH) + 10 if upright else 22,
    )
    half = min(0.38 * (plot.right - plot.left) / len(bars), _MAX_BAR_WIDTH / 2)
    totals = [min(total, 1.0) for total in accumulate(share for _, share, _ in bars)]
    drawn, dots = [], []
    for index, ((name, share, taken), total) in enumerate(zip(bars, totals, strict=True)):
        x, tip = plot.x(index), f"{name}: {percent(share)}, running total {percent(total)}"
        drawn.append(
            box((x - half, plot.bottom), (x + half, plot.y(share)), "#fff", tip, stroke=GREY)
        )
        if taken:
            drawn.append(
                box((x - half, plot.bottom), (x + half, plot.y(taken)), BLUE, tip, stroke=BLUE)
            )
        if upright:
            turn = f"rotate(-90 {x:.2f} {plot.bottom + 6:g})"
            drawn.append(label(name, x, plot.bottom + 6, "end", _MAX_NAME_WIDTH, transform=turn))
        else:
            drawn.append(label(name, x, plot.bottom + 14, "middle"))
        dots.append(marker(plot.at((index, total)), INK, tip=tip))
    count = sum(name in chosen for name, _ in ranked)
    return plot.draw(
        f"Pareto chart of {counted(len(ranked), 'event')}, with {count:,} selected",
        drawn,
        plot.level(threshold, RED, DASH_DOT),
        plot.curve(enumerate(totals), INK),
        dots,
        keys=[
            box_key(f"Selected ({count:,})", BLUE),
            box_key(f"Others ({len(ranked) - count:,})", "#fff", GREY),
            line_key("Running total", INK, shape=0),
            line_key(f"Threshold {100 * threshold:g} %", RED, DASH_DOT),
        ],
    )
