"""Builds SVG, and escapes all the text in it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from xml.sax.saxutils import escape

FONT = "Inter, system-ui, -apple-system, 'Segoe UI', Roboto, 'DejaVu Sans', sans-serif"
INK, MUTED, LINE, BLUE, RED = "#182433", "#566173", "#dce1e7", "#1b63b5", "#a81c1c"
RISK_FILLS = {"high": "#fae3e3", "serious": "#fdecda", "medium": "#fdf8d9", "low": "#e7f5ea"}

_PHONE_WIDTH = 360
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Drawing:
    """SVG markup. A plain string, by contrast, is text and gets escaped."""

    markup: str
    # The same picture laid out for a phone.
    narrow: "Drawing | None" = None

    def __html__(self) -> str:
        return self.markup


Content = Drawing | str | Iterable["Content"] | None
Value = str | float | None


def _escaped(text: str) -> str:
    return escape(_NOT_IN_XML.sub("\ufffd", text), {'"': "&quot;"})


def _markup(content: Content) -> str:
    if isinstance(content, Drawing):
        return content.markup
    if isinstance(content, str):
        return _escaped(content)
    return "".join(map(_markup, content or ()))


def element(tag: str, /, *content: Content, **attributes: Value) -> Drawing:
    """Return an SVG element.

    `stroke_width=2` gives `stroke-width="2"`, `class_` gives `class`, and None is left out.
    """
    written = "".join(
        f" {name.rstrip('_').replace('_', '-')}="
        f'"{_escaped(value) if isinstance(value, str) else format(round(value, 2), ".10g")}"'
        for name, value in attributes.items()
        if value is not None
    )
    return Drawing(f"<{tag}{written}>{_markup(content)}</{tag}>")


def picture(title: str, width: float, height: float, *content: Content, **more: Value) -> Drawing:
    """Return a complete `<svg>` element. `title` is its label for screen readers."""
    attributes: dict[str, Value] = {
        "xmlns": "http://www.w3.org/2000/svg",
        "viewBox": f"0 0 {width:g} {height:g}",
        "width": width,
        "height": height,
        "role": "img",
        "aria_label": title,
        "font_family": FONT,
        "font_size": 12,
        "fill": INK,
    }
    return element("svg", *content, **(attributes | more))


def with_phone_layout(draw: Callable[..., Drawing], **wide: int) -> Drawing:
    """Return a chart with a second layout for phones, by calling `draw` with two widths.

    Shrinking the wide one would make its text too small to read.
    """
    return Drawing(draw(**wide).markup, draw(width=_PHONE_WIDTH))
