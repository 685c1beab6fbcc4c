"""Fits text to a width. No font is at hand, so widths are estimates that err on the wide side."""

from unicodedata import east_asian_width

_ELLIPSIS = "…"


def _ems(letter: str) -> float:
    if letter in " .,:;'!|()[]/ijlftrI":
        return 0.36
    if letter in "mwMW@%…" or east_asian_width(letter) in "WF":
        return 1.0
    return 0.72 if letter.isupper() else 0.62


def text_width(text: str, size: float) -> float:
    return size * sum(map(_ems, text))


def _head(text: str, size: float, width: float) -> str:
    for count, letter in enumerate(text):
        width -= size * _ems(letter)
        if width < 0:
            return text[:count]
    return text


def shortened(text: str, size: float, width: float) -> str:
    if _head(text, size, width) == text:
        return text
    return _head(text, size, width - size).rstrip() + _ELLIPSIS


def abridged(name: str, size: float, width: float) -> str:
    """Shorten a name by cutting out its middle, since similar names often differ at the end."""
    if _head(name, size, width) == name:
        return name
    half = (width - size) / 2
    return _head(name, size, half) + _ELLIPSIS + _head(name[::-1], size, half)[::-1]


def wrapped(text: str, size: float, width: float, max_lines: int) -> tuple[list[str], bool]:
    """Return the text wrapped into lines, and whether all of it fitted."""
    lines: list[str] = []
    rest = " ".join(text.split())
    while rest:
        line = _head(rest, size, width)
        if line != rest and len(lines) == max_lines - 1:
            return [*lines, shortened(rest, size, width)], False
        if line != rest and rest[len(line)] != " ":
            line = line[: max(line.rfind(" "), line.rfind("-")) + 1] or line
        lines.append(line.rstrip())
        rest = rest[len(line) :].lstrip()
    return lines, True
