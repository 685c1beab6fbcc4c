import pytest

from app.core.formats.layout import CellError
from app.web.typed_hours import read_hours, write_hours


@pytest.mark.parametrize("text", ["1234:30", "1234,5", "1234.5", "1,234.5", "1.234,5", "1 234,5 h"])
def test_hours_are_read_as_people_write_them(text):
    assert read_hours(text) == 1234.5


@pytest.mark.parametrize("text", ["1,234", "1.234", "12:75", "-5", "nan", "1e999", "soon"])
def test_doubtful_hours_are_refused_by_name(text):
    with pytest.raises(CellError, match=text):
        read_hours(text)


@pytest.mark.parametrize("value", [0.0, 12.125, 1000.0, 1234 + 20 / 60, 1e-5, 1e9])
def test_an_amendment_leaves_untouched_hours_as_they_are(value):
    assert read_hours(write_hours(value)) == value
