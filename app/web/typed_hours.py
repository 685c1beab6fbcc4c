"""Hours as people type them, read by the rules of an imported table."""

from app.core.formats import numbers
from app.core.formats.layout import AmbiguousCellError, CellError, ColumnContext
from app.core.formats.options import DEFAULT_OPTIONS


def read_hours(text: str) -> float:
    """Parse typed hours, or raise CellError with the reason."""
    context = ColumnContext([text], "", False, DEFAULT_OPTIONS, lambda _: None)
    try:
        return float(numbers.hours(context)(text))
    except AmbiguousCellError as error:
        either = " or ".join(error.readings.values())
        advice = "leave out the thousands mark, or give fewer decimals"
        raise CellError(f"{text} may be {either}: {advice}") from None


def write_hours(value: float) -> str:
    """Format hours so that they parse back exactly.

    12.125 could be read as having a thousands separator, so it is written as 12.1250.
    """
    text = repr(value).removesuffix(".0")
    return f"{text}0" if text[-4:-3] == "." else text
