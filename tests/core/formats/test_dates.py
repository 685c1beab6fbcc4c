from datetime import date

import pytest

from tests.core.formats.reading import places, refusal, values


def dates(*cells, heading="eis", **options):
    content = "\n".join([f"aircraft;{heading}", *(f"A;{cell}" for cell in cells)])
    return [row["entry_into_service"] for row in values("aircraft", content, **options)]


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-04-03", "2026/4/3", "20260403", "2026-04-03T23:30:00-03:00", "2026-04-03 9:15 PM"),
        *("03-Apr-26", "03APR2026", "Friday, April 3rd, 2026", "3 de abril de 2026", "46115"),
        *("2026-04-03Z", "2026-04-03+02:00", "2026-04-03-03:00", "2026-04-03 UTC"),
    ],
)
def test_a_date_in_any_plain_spelling(cell):
    assert dates(cell) == [date(2026, 4, 3)]


@pytest.mark.parametrize("cell", ["2026-02-30", "2026-04", "0226-04-03", "13/13/2026", "1300"])
def test_what_is_not_a_date_is_refused(cell):
    assert places(refusal(dates, cell)) == [(2, "entry_into_service")]


def test_the_column_the_heading_or_the_option_settles_the_order():
    assert dates("03/04/2026", "25/04/2026")[0] == date(2026, 4, 3)
    assert dates("03/04/2026", "04/25/2026")[0] == date(2026, 3, 4)
    assert dates("03/04/99", heading="EIS (dd/mm/yy)") == [date(1999, 4, 3)]
    assert dates("03.04.2026", date_order="mdy") == [date(2026, 3, 4)]
    assert "does not fit" in str(refusal(dates, "25/04/2026", date_order="mdy"))


@pytest.mark.parametrize("others", [(), ("2026-04-25",), ("25/04/2026", "04/25/2026")])
def test_an_unsettled_order_is_refused_with_the_option(others):
    assert str(refusal(dates, "03/04/2026", *others).problems[0]) == (
        "row 2, column entry_into_service: '03/04/2026' may be 2026-04-03 or 2026-03-04: "
        "set the date order option to dmy or mdy"
    )


@pytest.mark.parametrize("others", [(), ("26-04-20",), ("2026-04-25",), ("25/04/2026",)])
def test_a_short_year_may_come_first(others):
    assert str(refusal(dates, "26-03-15", *others).problems[0]) == (
        "row 2, column entry_into_service: '26-03-15' may be 2015-03-26 or 2026-03-15: "
        "set the date order option to dmy or ymd"
    )


def test_the_column_the_heading_or_the_option_settles_a_short_year():
    assert dates("26-03-15", date_order="ymd") == [date(2026, 3, 15)]
    assert dates("26-Mar-15", date_order="ymd") == [date(2026, 3, 15)]
    assert dates("26-03-15", heading="EIS (yy-mm-dd)") == [date(2026, 3, 15)]
    assert dates("26-03-15", "98-12-01")[0] == date(2026, 3, 15)
    assert dates("26-03-15", "13-12-98")[0] == date(2015, 3, 26)


def test_retired_takes_a_date_or_a_no():
    rows = values("aircraft", "aircraft,retired\nA,FALSE\nB,2026-01-31")
    assert [row.get("retired") for row in rows] == [None, date(2026, 1, 31)]
    assert "give the date" in str(refusal(values, "aircraft", "aircraft,retired\nA,Yes"))
