import pytest

from tests.core.formats.reading import places, refusal, table, tree, values


def hours_file(*cells, separator=";"):
    rows = [("aircraft", "date", "hours"), *(("A", "2026-01-01", f'"{cell}"') for cell in cells)]
    return "\n".join(map(separator.join, rows))


def hours(*cells, separator=";", **options):
    rows = values("utilization", hours_file(*cells, separator=separator), **options)
    return [row["hours"] for row in rows]


def event(heading, cell):
    return tree(f"cut_set;event;{heading}\n1;A;{cell}").events["A"]


@pytest.mark.parametrize(
    "cell",
    [
        *("1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1\u202f234,5", "1'234.5"),
        *("1234:30", "1,234:30:00", "1.2345E+03", "1,2345e3", "1234.5 FH", "\uff11234.5"),
    ],
)
def test_hours_in_any_spelling(cell):
    assert hours(cell) == [1234.5]


@pytest.mark.parametrize(
    "cell", ["-1", "nan", "inf", "1e999", "1,23,4", "12:75", "15 d", "1_0", "5²"]
)
def test_what_is_not_hours_is_refused(cell):
    assert places(refusal(hours, cell)) == [(2, "hours")]


def test_the_rest_of_the_column_settles_the_decimal_mark():
    assert hours("13.583", "7,5") == [13583, 7.5]
    assert hours("13.583", "7.5") == [13.583, 7.5]
    assert hours("1,234", "1,000,000", separator=",") == [1234, 1e6]


@pytest.mark.parametrize("others", [(), ("950",), ("1.5", "2,5")])
def test_an_unsettled_decimal_mark_is_refused_with_the_option(others):
    assert str(refusal(hours, "13.583", *others).problems[0]) == (
        "row 2, column hours: '13.583' may be 13.583 or 13583: "
        "set the decimal mark option to '.' or ','"
    )


def test_the_option_settles_the_mark_and_is_held_to():
    assert hours("1,234", decimal_mark=".") == [1234]
    assert hours("1,234", decimal_mark=",") == [1.234]
    assert "does not fit" in str(refusal(hours, "1.5", decimal_mark=","))


def test_a_comma_separated_file_does_not_settle_the_mark_of_hours():
    assert "may be 13.583 or 13583" in str(refusal(hours, "13.583", separator=","))
    assert "may be 1234 or 1.234" in str(refusal(hours, "1,234", separator=","))


@pytest.mark.parametrize(
    ("heading", "cell", "field", "expected"),
    [
        ("exposure", "15 d", "exposure", 360),
        ("exposure", "15 Dias", "exposure", 360),
        ("exposure", "90min", "exposure", 1.5),
        ("Exposure (days)", "2", "exposure", 48),
        ("Exposure (days)", "2 h", "exposure", 2),
        ("rate", "1,660E-04", "rate", 1.66e-4),
        ("rate", "3 x 10^-5 /h", "rate", 3e-5),
        ("rate", "2,5 × 10⁻⁶", "rate", 2.5e-6),
        ("rate", "1.5E–06", "rate", 1.5e-6),
        ("rate (FIT)", "20", "rate", 2e-8),
        ("probability", "0,001", "probability", 0.001),
        ("probability", "0.7 %", "probability", 0.007),
    ],
)
def test_units_in_the_cell_or_the_heading(heading, cell, field, expected):
    assert getattr(event(heading, cell), field) == expected


def test_an_unknown_unit_in_a_heading_is_refused():
    assert places(refusal(event, "rate (per cycle)", "1e-5")) == [(1, "rate")]
    assert places(refusal(tree, "id,type,inputs,k (min)\nT,atleast,A B,2")) == [(1, "k")]


@pytest.mark.parametrize("unit", ["min", "days"])
def test_hours_and_minutes_are_refused_under_a_heading_in_another_unit(unit):
    assert f"'1:30' is not a number of {unit}" in str(refusal(event, f"exposure ({unit})", "1:30"))


def test_a_point_that_may_mark_thousands_is_ambiguous_in_a_time_or_a_count():
    assert "may be 1.5 or 1500" in str(refusal(tree, "cut_set,event,exposure\n1,A,1.500"))
    assert "may be 1 or 1000" in str(refusal(table, "components", "component,qty\nA,1.000"))
    assert tree("cut_set,event,probability\n1,A,0.125").events["A"].probability == 0.125


def test_a_count_must_be_whole():
    assert values("components", "component;qty\nA;2.0")[0]["quantity"] == 2
    assert "whole number" in str(refusal(values, "components", "component;qty\nA;2.5"))
