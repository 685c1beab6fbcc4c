"""Lines, markers and legends. Series differ in shape or dash as well as in colour."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from app.core.drawing.labels import LINE_HEIGHT, label, width_of
from app.core.drawing.svg import BLUE, INK, MUTED, Drawing, Value, element

Point = tuple[float, float]

DASHED, DOTTED, DASH_DOT = "6 4", "2 3", "9 3 2 3"
PALE_BLUE, GREY = "#d5e4f6", "#a9b2bf"
TONES = (BLUE, INK, "#7b3fa8", "#0b7268", "#a34d00", MUTED)
_SHAPES = (
    "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0z",
    "m-3 -3h6v6h-6z",
    "m0 -4.5l4.5 8h-9z",
    "m0 -4.5l4.5 4.5l-4.5 4.5l-4.5 -4.5z",
    "m0 4.5l4.5 -8h-9z",
    "m-1.5 -4.5h3v3h3v3h-3v3h-3v-3h-3v-3h3z",
)
_SAMPLE_WIDTH = 24


def colour_of(tone: int) -> str:
    return TONES[tone % len(TONES)]


def path_of(points: Iterable[Point]) -> str:
    return "M" + "L".join(f"{x:.2f} {y:.2f}" for x, y in points)


def line(
    points: Iterable[Point], colour: str, dash: str | None = None, width: float = 2
) -> Drawing:
    return element(
        "path",
        d=path_of(points),
        fill="none",
        stroke=colour,
        stroke_width=width,
        stroke_dasharray=dash,
        stroke_linejoin="round",
    )


def marker(at: Point, colour: str, shape: int = 0, tip: str = "", hollow: bool = False) -> Drawing:
    return element(
        "path",
        element("title", tip) if tip else None,
        d=path_of([at]) + _SHAPES[shape % len(_SHAPES)],
        fill="#fff" if hollow else colour,
        stroke=colour if hollow else "#fff",
        stroke_width=1.2 if hollow else 0.6,
    )


def box(corner: Point, opposite: Point, fill: str, tip: str = "", **more: Value) -> Drawing:
    (left, right), (top, bottom) = map(sorted, zip(corner, opposite, strict=True))
    title = element("title", tip) if tip else None
    return element(
        "rect", title, x=left, y=top, width=right - left, height=bottom - top, fill=fill, **more
    )


@dataclass(frozen=True)
class Key:
    """An entry of a legend. Its sample is drawn from (0, 0) to the right."""

    text: str
    sample: Sequence[Drawing]


def line_key(text: str, colour: str, dash: str | None = None, shape: int | None = None) -> Key:
    dot = [] if shape is None else [marker((_SAMPLE_WIDTH / 2, 0), colour, shape)]
    return Key(text, [line([(0, 0), (_SAMPLE_WIDTH, 0)], colour, dash), *dot])


def marker_key(text: str, colour: str, shape: int = 0, hollow: bool = False) -> Key:
    return Key(text, [marker((_SAMPLE_WIDTH - 6, 0), colour, shape, hollow=hollow)])


def box_key(text: str, fill: str, stroke: str | None = None) -> Key:
    return Key(text, [box((8, -5), (_SAMPLE_WIDTH, 5), fill, stroke=stroke)])


@dataclass(frozen=True)
class Level:
    """A figure to compare with, drawn right across a chart."""

    text: str
    value: float
    colour: str
    dash: str

    @property
    def key(self) -> Key:
        return line_key(self.text, self.colour, self.dash)


def legend(keys: Iterable[Key], top: float, width: float) -> tuple[list[Drawing], float]:
    """Return the legend's entries, wrapped to `width`, and the y at which it ends."""
    drawn: list[Drawing] = []
    x, y = 2.0, top + 10
    indent = _SAMPLE_WIDTH + 6
    for key in keys:
        needed = indent + width_of(key.text)
        if drawn and x + needed > width:
            x, y = 2.0, y + LINE_HEIGHT + 3
        drawn.append(element("g", key.sample, transform=f"translate({x:.1f} {y:.1f})"))
        drawn.append(label(key.text, x + indent, y, room=width - x - indent))
        x += needed + 12
    return drawn, y + 10 if drawn else top
