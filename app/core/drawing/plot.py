"""The frame that charts share: two scales, their grid and labels, and a legend below."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from app.core.drawing.labels import LINE_HEIGHT, label, thinned, width_of
from app.core.drawing.marks import GREY, Key, Point, box, legend, line, path_of
from app.core.drawing.scales import Scale
from app.core.drawing.svg import INK, Content, Drawing, element, picture
from app.kit.lazy import cached_property


@dataclass(frozen=True)
class Plot:
    """A chart's axes.

    `height` is that of the area within them, and the margins grow to hold the tick labels.
    """

    xs: Scale
    ys: Scale
    width: float
    height: float = 230
    x_label: str = ""
    y_label: str = ""
    left_margin: float = 0
    right_margin: float = 0
    bottom_margin: float = 22
    top: float = 28

    @cached_property
    def _widest_x_tick(self) -> float:
        return max((width_of(text) for _, text in self.xs.ticks), default=0)

    @cached_property
    def left(self) -> float:
        widest = max((width_of(text) for _, text in self.ys.ticks), default=0)
        return max(widest + 8, self._widest_x_tick / 2 + 2, self.left_margin)

    @cached_property
    def right(self) -> float:
        return self.width - max(self._widest_x_tick / 2 + 2, self.right_margin, 8)

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def x(self, value: float) -> float:
        """Return a value's horizontal position.

        Here and in `y`, one off the scale lands on its edge.
        """
        return self.left + (self.right - self.left) * min(max(self.xs.fraction(value), 0), 1)

    def y(self, value: float) -> float:
        return self.bottom - self.height * min(max(self.ys.fraction(value), 0), 1)

    def at(self, point: Point) -> Point:
        return self.x(point[0]), self.y(point[1])

    def level(
        self, value: float, colour: str, dash: str | None = None, width: float = 1.5
    ) -> Drawing:
        """Return a horizontal line across the plot."""
        return line([(self.left, self.y(value)), (self.right, self.y(value))], colour, dash, width)

    def upright(self, value: float, colour: str, dash: str | None = None) -> Drawing:
        """Return a vertical line across the plot."""
        return line([(self.x(value), self.top), (self.x(value), self.bottom)], colour, dash, 1.5)

    def curve(self, points: Iterable[Point], colour: str, dash: str | None = None) -> list[Drawing]:
        """Return the parts of a line that lie within the plot.

        A line along the edge would be mistaken for a figure.
        """
        runs: list[list[Point]] = [[]]
        for point in self._with_crossings(points):
            if self.top - 0.01 <= point[1] <= self.bottom + 0.01:
                runs[-1].append(point)
            else:
                runs.append([])
        return [line(run, colour, dash) for run in runs if len(run) > 1]

    def band(self, lower: Sequence[Point], upper: Sequence[Point], fill: str) -> Drawing:
        outline = [*self._with_crossings(lower), *self._with_crossings(reversed(upper))]
        held = [(x, min(max(y, self.top), self.bottom)) for x, y in outline]
        return element("path", d=path_of(held) + "z", fill=fill)

    def _with_crossings(self, points: Iterable[Point]) -> list[Point]:
        free = [(self.x(x), self.bottom - self.height * self.ys.fraction(y)) for x, y in points]
        found = free[:1]
        for (x0, y0), (x1, y1) in pairwise(free):
            for edge in sorted((self.top, self.bottom), reverse=y0 > y1):
                if min(y0, y1) < edge < max(y0, y1):
                    found.append((x0 + (x1 - x0) * (edge - y0) / (y1 - y0), edge))
            found.append((x1, y1))
        return found

    def draw(
        self, title: str, *marks: Content, behind: Content = None, keys: Iterable[Key] = ()
    ) -> Drawing:
        end = self.bottom + self.bottom_margin
        names = [label(self.y_label, 2, 9, room=self.width - 4)] if self.y_label else []
        if self.x_label:
            middle, room = (self.left + self.right) / 2, self.right - self.left
            names.append(label(self.x_label, middle, end + 8, "middle", room))
            end += LINE_HEIGHT + 3
        entries, end = legend(keys, end + 2, self.width)
        frame = box((self.left, self.top), (self.right, self.bottom), "none", stroke=GREY)
        content = behind, self._grid(), frame, self._tick_labels(), names, marks, entries
        return picture(title, self.width, end, content)

    def _grid(self) -> list[Drawing]:
        def lines(xs: Iterable[float], ys: Iterable[float], opacity: float) -> Drawing:
            steps = [f"M{self.x(x):.2f} {self.top:g}v{self.height:g}" for x in xs]
            steps += [f"M{self.left:.2f} {self.y(y):.2f}H{self.right:.2f}" for y in ys]
            return element("path", d="".join(steps), stroke=INK, stroke_opacity=opacity)

        return [
            lines(self.xs.minor_ticks, self.ys.minor_ticks, 0.04),
            lines(dict(self.xs.ticks), dict(self.ys.ticks), 0.12),
        ]

    def _tick_labels(self) -> list[Drawing]:
        xs = [self.x(value) for value, _ in self.xs.ticks]
        ys = [self.y(value) for value, _ in self.ys.ticks]
        return [
            label(self.xs.ticks[index][1], xs[index], self.bottom + 14, "middle")
            for index in thinned(xs, self._widest_x_tick + 6)
        ] + [
            label(self.ys.ticks[index][1], self.left - 6, ys[index], "end")
            for index in thinned(ys, LINE_HEIGHT)
        ]


def no_chart(message: str, width: float) -> Drawing:
    return picture(message, width, 48, label(message, width / 2, 24, "middle", width))
