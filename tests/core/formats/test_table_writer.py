import csv
import io
import zipfile
from datetime import UTC, date, datetime, timedelta, timezone

import pytest
from python_calamine import CalamineWorkbook

from app.core.formats.fleet_tables import FLEET_TABLES
from app.core.formats.source import SourceFile
from app.core.formats.table import read_table
from app.core.formats.table_writer import write_csv, write_xlsx
from app.kit.errors import InputError

TEXTS = ["=1+1", "+1", "-x", "@SUM(A1)", "'=1", "''-", "'tis", 'a,"b"\nc', "ação", "<r>&</r>"]
WRITERS = {"csv": write_csv, "xlsx": lambda *table: write_xlsx(*table, "failures")}


@pytest.mark.parametrize("kind", WRITERS)
def test_the_reader_gives_back_what_was_written(kind):
    headings = ["aircraft", "part_number", "date", "aircraft_hours", "unit_hours", "reason"]
    rows = [["=AC", "0012", date(2024, 4, 3), 13.583, 0.1 + 0.2, text] for text in TEXTS]
    table = read_table(SourceFile("f", WRITERS[kind](headings, rows)), FLEET_TABLES["failures"])
    assert [row.values for row in table.rows] == [dict(zip(headings, r, strict=True)) for r in rows]
    assert table.warnings == []


def test_no_csv_text_starts_as_a_formula_and_numbers_keep_their_sign():
    content = write_csv(["=a"], [["=1"], ["+1"], ["-1"], ["@a"], ["\t1"], [" =1"], [-1.5]])
    assert content.startswith(b"\xef\xbb\xbf")
    cells = [cell for (cell,) in csv.reader(io.StringIO(content.decode("utf-8-sig")))]
    assert cells == ["'=a", "'=1", "'+1", "'-1", "'@a", "'\t1", "' =1", "-1.5"]


def test_xlsx_cells_have_their_own_types():
    moment = datetime(2024, 1, 2, 3, 4, 5, tzinfo=timezone(timedelta(hours=-3)))
    row = ["=1+1", "007", 2.915e-20, 10**17 + 1, date(2024, 1, 2), moment, True, float("inf"), None]
    content = write_xlsx(list("abcdefghi"), [row], "a/b: " + "c" * 40)
    read = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
    in_utc = moment.astimezone(UTC).replace(tzinfo=None)
    assert read[1] == [*row[:3], "100000000000000001", row[4], in_utc, "yes", "∞", ""]
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")


def test_what_does_not_fit_a_spreadsheet_is_refused_and_not_cut():
    with pytest.raises(InputError, match="Row 2 does not fit"):
        write_xlsx(["a"], [["x" * 40_000]], "long")
