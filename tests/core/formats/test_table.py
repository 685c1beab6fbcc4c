from datetime import date

import pytest

from tests.core.formats.reading import places, refusal, table, values

CLEAN = "aircraft,date,total_hours\nAÇ-1,2026-03-31,29.5\nAC-2,2026-04-30,61\n"
READINGS = [
    {"aircraft": "AÇ-1", "date": date(2026, 3, 31), "total_hours": 29.5},
    {"aircraft": "AC-2", "date": date(2026, 4, 30), "total_hours": 61.0},
]
HEADER, FIRST, SECOND = CLEAN.splitlines()
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    **{f"separated by {s!r}": CLEAN.replace(",", s) for s in (";", "\t", "|", " , ")},
    "sep line": "sep=~\n" + CLEAN.replace(",", "~"),
    "windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac lines": CLEAN.replace("\n", "\r"),
    "decomposed accent": CLEAN.replace("Ç", "C\u0327"),
    "padded quotes": CLEAN.replace("AC-2,", '"AC-2" ,'),
    "trailing separator": f"{HEADER}\n{FIRST},\n{SECOND},\n",
    "titles": f"Aircraft\nReport; March\n\n{CLEAN}",
    "blank rows": f"{HEADER}\n\n{FIRST}\n,,\n{SECOND}",
    "two files joined": f"{HEADER}\n{FIRST}\n\ufeff{HEADER}\n{SECOND}",
    "totals": f"{HEADER}\n{FIRST}\nAÇ-1 Total,,29.5\n{SECOND}\nTOTAL,,90.5",
    "comment and rule": f"{HEADER}\n-,-,-\n{FIRST}\n# checked\n{SECOND}",
    "code fence": f"```csv\n{CLEAN}```",
    "footer": f"{CLEAN}\nExported on 1 May",
    "headings": f" Tail Number ,DATE,Total-Hours (FH)\n{FIRST}\n{SECOND}",
    "column order": "cth,x,date,reg\n29.5,a,2026-03-31,AÇ-1\n61,b,2026-04-30,AC-2",
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_file_as_people_save_it_gives_the_clean_result(content):
    assert values("utilization", content) == READINGS


def test_a_clean_file_has_no_warnings_and_names_its_columns():
    result = table("utilization", CLEAN)
    assert (result.warnings, result.columns) == ([], {"aircraft", "date", "total_hours"})


def test_whatever_is_left_out_is_named_in_a_warning():
    content = "Fleet list\naircraft,colour,sn\nA,red,n/a\nTotal,,1\n"
    assert table("aircraft", content).warnings == [
        "upload: skipped row 1 above the header",
        "upload: skipped row 4 as a total",
        "upload: ignored columns: 'colour'",
        "upload: column serial_number: read 'n/a' as blank",
    ]


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    content = 'sep=,\nTitle\n\naircraft,base\nA,"two\nlines"\nB,x\n'
    assert [row.number for row in table("aircraft", content).rows] == [4, 5]


def test_all_problems_come_at_once_in_row_order():
    error = refusal(table, "utilization", f"{HEADER}\nA,2026-01-01,many\n,soon,#REF!\n")
    assert error.message == "upload has 4 problems"
    assert places(error) == [(2, "total_hours"), (3, "date"), (3, "total_hours"), (3, "aircraft")]


def test_a_flood_of_problems_is_capped_and_counted():
    error = refusal(table, "utilization", HEADER + "\nA,x,y" * 200)
    assert "400 problems" in error.message
    assert "350 are not" in error.message
    assert (len(error.problems), error.problems[-1].row) == (50, 26)


@pytest.mark.parametrize(
    "rows",
    [
        "A,2026-01-01,1,234,\nB,2026-01-01,5,",
        "A,2026-01-01,1,234,",
        "A,2026-01-01,5,6,7",
        "A,2026-01-01,5\nB,2026-01-01,5,",
    ],
)
def test_a_row_whose_cells_may_have_slipped_is_refused(rows):
    error = refusal(table, "utilization", f"{HEADER},total_cycles\n{rows}")
    assert places(error) == [(2, None)]
    assert "where the header has 4" in str(error)


def test_rows_that_leave_off_their_last_blanks_load_with_a_warning():
    result = table("aircraft", "aircraft,base\nA\nB,Lisbon")
    assert next(row.values for row in result.rows) == {"aircraft": "A"}
    assert "fewer cells than the header in row 2" in result.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "upload is empty"),
        (CLEAN.replace("61", "6\0"), "NUL byte on line 3"),
        (CLEAN.encode("utf-16")[:-1], "cannot be read as text"),
        (b"%PDF-1.7", "is a PDF"),
        ("a,b\n1,2", "no header row"),
        ("aircraft,date\nA,2026-01-01", "needs a column total_hours or hours"),
        (f"{HEADER},Date\n", "'date' and 'Date' both give this column"),
        (CLEAN.replace("AÇ", '"A'), "row 2: a quotation mark"),
        (f"{CLEAN}aircraft,date,hours\n", "row 4: this header differs"),
    ],
)
def test_an_unusable_file_is_refused_with_the_cause(content, cause):
    assert cause in str(refusal(table, "utilization", content))
