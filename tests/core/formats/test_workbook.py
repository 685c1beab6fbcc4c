import io
import zipfile
from datetime import date, timedelta

import pytest
import xlsxwriter
import xlwt

from tests.core.formats.reading import places, refusal, table, tree, values

HEADER = ["aircraft", "date", "hours", "total_cycles"]
DAY = date(2026, 3, 31)


def xlsx(edit=lambda sheet: None, **sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd"}) as book:
        elapsed = book.add_format({"num_format": "[h]:mm"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    sheet.write(row, column, cell, elapsed if isinstance(cell, timedelta) else None)
            edit(sheet)
    return file.getvalue()


def xlsx_with_rows(rows):
    """Return a workbook of a header and these rows, given as the XML of a sheet."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(xlsx(Log=[HEADER]))) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetD", rows.encode() + b"</sheetD"))
    return file.getvalue()


def xls(error=None):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Log")
    for row, cells in enumerate([HEADER, [7, "2026-03-31", 1.5]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    if error:
        sheet.row(1).set_cell_error(3, error)
    book.save(file)
    return file.getvalue()


def ods(last_cell="", elapsed="PT01H30M00S"):
    cell = '<table:table-cell office:value-type="{}" {}><text:p>{}</text:p></table:table-cell>'
    header = "".join(cell.format("string", "", name) for name in HEADER)
    record = (
        cell.format("float", 'office:value="7"', 7)
        + cell.format("date", 'office:date-value="2026-03-31"', "31/03/26")
        + cell.format("time", f'office:time-value="{elapsed}"', "01:30")
    )
    namespaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {namespaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Log"><table:table-row>{header}</table:table-row>'
            f"<table:table-row>{record}{last_cell}</table:table-row></table:table>"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()


def xlsx_clock(days, shown_as="h:mm"):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row("B2", HEADER)
        sheet.write_row("B3", ["A", str(DAY)])
        sheet.write("D3", days, book.add_format({"num_format": shown_as}))
    return file.getvalue()


def xls_clock(days, shown_as="h:mm"):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Log")
    for row, cells in enumerate([HEADER, ["A", str(DAY)]], 1):
        for column, cell in enumerate(cells, 1):
            sheet.write(row, column, cell)
    sheet.write(2, 3, days, xlwt.easyxf(num_format_str=shown_as))
    book.save(file)
    return file.getvalue()


def with_formula(*saved_result):
    def edit(sheet):
        sheet.write_formula("D2", "=Z9", None, *saved_result)

    return xlsx(edit, Log=[HEADER, ["A", DAY, 1]])


@pytest.mark.parametrize("make", [lambda: xlsx(Log=[HEADER, [7, DAY, 1.5]]), xls, ods])
def test_each_kind_of_workbook_gives_typed_values(make):
    assert values("utilization", make()) == [{"aircraft": "7", "date": DAY, "hours": 1.5}]


def test_elapsed_time_is_hours_and_rows_keep_their_numbers():
    content = xlsx(Log=[[], [], ["", *HEADER], ["", "A", DAY, timedelta(hours=1234.5)]])
    (row,) = table("utilization", content).rows
    assert (row.number, row.values["hours"]) == (4, 1234.5)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: with_formula("#DIV/0!"), "#DIV/0!"),
        (lambda: with_formula(""), "no saved result"),
        (with_formula, "no saved result"),
        (lambda: xls("#REF!"), "#REF!"),
        (lambda: ods('<table:table-cell table:formula="of:=[.Z9]"/>'), "no saved result"),
        (
            lambda: ods(
                '<table:table-cell table:formula="of:=1/0" office:value-type="string" '
                'office:string-value=""><text:p>#DIV/0!</text:p></table:table-cell>'
            ),
            "#DIV/0!",
        ),
    ],
)
def test_an_error_or_unsaved_formula_is_never_a_blank(make, cause):
    error = refusal(table, "utilization", make())
    assert places(error) == [(2, "total_cycles")]
    assert cause in str(error)


def test_a_formula_gives_its_saved_result():
    assert values("utilization", with_formula(12))[0]["total_cycles"] == 12


def test_a_merged_cell_fills_its_rows():
    rows = [["aircraft", "base"], ["A"], ["B"]]
    content = xlsx(lambda sheet: sheet.merge_range("B2:B3", "Porto"), Fleet=rows)
    assert [row["base"] for row in values("aircraft", content)] == ["Porto", "Porto"]


def test_of_several_fitting_sheets_only_a_name_chooses():
    first, second = [["aircraft"], ["A"]], [["aircraft"], ["B"]]
    result = table("aircraft", xlsx(Old=first, Aircraft=second))
    assert result.rows[0].values == {"aircraft": "B"}
    assert "ignored 'Old'" in result.warnings[0]
    assert "several sheets" in str(refusal(table, "aircraft", xlsx(Old=first, New=second)))


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    content = xlsx(Log=[HEADER, ["A", date(2026, 3, 4), 1], ["A", "25/04/2026", 1]])
    assert "swapped day and month" in str(refusal(table, "utilization", content))


def test_a_code_turned_into_a_date_is_refused():
    assert "format the cell as text" in str(refusal(table, "aircraft", xlsx(S=[["reg"], [DAY]])))


def test_a_stray_cell_in_the_far_corner_is_refused_before_memory_runs_out():
    content = xlsx_with_rows('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>')
    assert "delete the unused rows" in str(refusal(table, "utilization", content))


def test_the_limit_on_cells_holds_for_xls_and_for_all_sheets_together():
    book, file = xlwt.Workbook(), io.BytesIO()
    for name in "AB":
        book.add_sheet(name).write(65_535, 255, "x")
    book.save(file)
    wide = xlsx(lambda sheet: sheet.write("XFD1000", "x"), A=[HEADER], B=[HEADER])
    for content in (file.getvalue(), wide):
        assert "delete the unused rows" in str(refusal(table, "utilization", content))


def test_an_ods_duration_of_over_a_day_is_hours():
    [row] = values("utilization", ods(elapsed="PT1234H30M00S"))
    assert row["hours"] == 1234.5


@pytest.mark.parametrize("make", [xlsx_clock, xls_clock])
@pytest.mark.parametrize(
    ("days", "shown_as", "cause"),
    [
        (-0.0625, "h:mm", "negative"),
        (-2, "h:mm", "negative"),
        (-2, "yyyy-mm-dd", "negative"),
        (-0.0625, "[h]:mm", "negative"),
        (1, "h:mm", "[h]:mm"),
        (1.0625, "h:mm", "[h]:mm"),
    ],
)
def test_hours_that_a_clock_cannot_show_are_refused(make, days, shown_as, cause):
    error = refusal(table, "utilization", make(days, shown_as))
    assert places(error) == [(3, "hours")]
    assert cause in str(error)


@pytest.mark.parametrize("make", [xlsx_clock, xls_clock])
@pytest.mark.parametrize("hours", [0, 1.5, 23.9999, 24 - 1e-13])
def test_a_clock_is_hours_even_where_a_sum_falls_just_short_of_a_day(make, hours):
    assert values("utilization", make(hours / 24))[0]["hours"] == pytest.approx(hours, abs=1e-3)


def test_a_negative_ods_duration_is_refused():
    assert places(refusal(table, "utilization", ods(elapsed="-PT01H30M00S"))) == [(2, "hours")]


def test_an_ods_cell_that_states_no_type_is_its_text():
    note = "<office:annotation><text:p>Checked</text:p></office:annotation>"
    cell = f"<table:table-cell>{note}<text:p>12</text:p></table:table-cell>"
    [row] = values("utilization", ods(cell))
    assert row["total_cycles"] == 12


@pytest.mark.parametrize("make", [with_formula, xls, ods])
def test_a_workbook_cut_short_is_refused(make):
    assert "damaged" in str(refusal(table, "utilization", make()[:600]))


def test_a_tree_can_be_a_workbook():
    content = xlsx(Notes=[["Draft"]], Cuts=[["Cut set", "Event", "Probability"], [1, "A", 1e-9]])
    assert tree(content).events["A"].probability == 1e-9


@pytest.mark.parametrize(
    "rows",
    [
        '<row spans="1:1" r="400000"><c r="XFD400000"><v>1</v></c></row>',
        "<row><c r='xfd400000'><v>1</v></c></row>",
        '<row r="400000">' + "<c><v>1</v></c>" * 60 + "</row>",
    ],
    ids=["row number last", "no row number", "no cell address"],
)
def test_a_far_cell_is_found_however_its_place_is_written(rows):
    assert "spans 400,000 rows" in str(refusal(table, "utilization", xlsx_with_rows(rows)))
