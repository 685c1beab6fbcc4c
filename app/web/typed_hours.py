"""Hours as people type them, read by the rules of an imported table."""

from app.core.formats import numbers
from app.core.formats.layout import AmbiguousCellError, CellError, ColumnContext
from app.core.formats.options import DEFAULT_OPTIONS


def read_hours(text: str) -> float:
    """Raises CellError with the reason."""
    context = ColumnContext([text], "", False, DEFAULT_OPTIONS, lambda _: None)
    try:
        return float(numbers.hours(context)(text))
    except AmbiguousCellError as error:
        either = " or ".join(error.readings.values())
        advice = "leave out the thousands mark, or give fewer decimals"
        raise CellError(f"{text} may be {either}: {advice}") from None


def write_hours(value: float) -> str:
    """Reads back as the same number: 12.125 could pass for thousands, but 12.1250 cannot."""
    text = repr(value).removesuffix(".0")
    return f"{text}0" if text[-4:-3] == "." else text
