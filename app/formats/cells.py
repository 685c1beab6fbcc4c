"""Cell types for text, codes, lists and keywords."""

import re
from collections import Counter
from collections.abc import Mapping

from app.formats.findings import quoted
from app.formats.layout import Cell, CellError, CellParser, CellType, ColumnContext
from app.formats.text import name_key

YES = ("yes", "y", "true", "t", "1", "x", "sim", "s", "verdadeiro")
NO = ("no", "n", "false", "f", "0", "não", "falso")

_LIST_SEPARATOR = re.compile(r"[\s,;]+")
_SIMPLE_CODE = re.compile(r"[\w/-]+")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_ROUNDED_CODE = re.compile(r"\d[.,]\d+E\+\d\d")
# ="0012" is how exports keep a spreadsheet from dropping the zeros.
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_WHOLE_WITH_POINT = re.compile(r"\d+[.,]0")
_SPREADSHEET_DIGITS = 15


def text(_: ColumnContext) -> CellParser:
    return as_text


def code(context: ColumnContext) -> CellParser:
    # Data frame libraries write a column of whole numbers so, once it has a blank.
    filled = {cell for cell in context.cells if cell != ""}
    if filled and all(isinstance(c, str) and _WHOLE_WITH_POINT.fullmatch(c) for c in filled):
        context.warn("every code ends in .0, which was dropped")
        return lambda cell: as_text(cell)[:-2]
    return _as_code


def code_list(_: ColumnContext) -> CellParser:
    def parse(cell: Cell) -> list[str] | None:
        if isinstance(cell, float) and not cell.is_integer():
            raise CellError(f"{cell} is stored as a number: separate the items with spaces")
        codes = split_list(_as_code(cell) or "")
        if repeated := [item for item, count in Counter(codes).items() if count > 1]:
            raise CellError(f"{quoted(repeated[0])} is listed twice; spaces separate the items")
        return codes or None

    return parse


def keyword(spellings: Mapping[str, tuple[str, ...]]) -> CellType:
    """A type that gives the key of `spellings` for the key itself or any spelling of it."""
    keywords = {name_key(s): word for word, others in spellings.items() for s in (word, *others)}

    def parse(cell: Cell) -> str:
        word = keywords.get(name_key(as_text(cell)))
        if word is None:
            raise CellError(f"{quoted(as_text(cell))} is not one of: {', '.join(spellings)}")
        return word

    return lambda _: parse


def boolean(context: ColumnContext) -> CellParser:
    answer = keyword({"yes": YES, "no": NO})(context)
    return lambda cell: answer(cell) == "yes"


def as_text(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def split_list(items: str) -> list[str]:
    return [item for item in _LIST_SEPARATOR.split(items) if item]


def _as_code(cell: Cell) -> str | None:
    if isinstance(cell, str) and _SIMPLE_CODE.fullmatch(cell):
        return cell
    if not isinstance(cell, str | float):
        raise CellError(f"the spreadsheet turned this code into {cell}: format the cell as text")
    written = " ".join(as_text(cell).split())
    too_long = isinstance(cell, float) and abs(cell) >= 10**_SPREADSHEET_DIGITS
    if too_long or _ROUNDED_CODE.fullmatch(written):
        raise CellError(f"a spreadsheet rounded this code to {written}: format the cell as text")
    if _CONTROL_CHARACTER.search(written):
        raise CellError(f"{quoted(written)} holds a control character")
    formula = _TEXT_FORMULA.fullmatch(written)
    return (formula[1].strip() or None) if formula else written
