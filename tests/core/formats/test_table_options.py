import pytest

from app.core.formats.sheet import MAX_ROWS
from app.kit.errors import InputError
from tests.core.formats.reading import refusal, table, values
from tests.core.formats.test_workbook import xlsx, xlsx_with_rows


def test_a_chosen_encoding_is_used_unless_the_file_marks_its_own():
    text = "aircraft,base\nN1,Łódź"
    for content in (text.encode("cp1250"), text.encode("utf-8-sig"), text.encode("utf-16")):
        assert values("aircraft", content, encoding="windows-1250")[0]["base"] == "Łódź"


@pytest.mark.parametrize(("base", "encoding"), [("Москва", "cp1251"), ("東京　成田", "cp932")])
def test_another_code_page_is_never_misread_in_silence(base, encoding):
    content = f"aircraft,base\nN1,{base}".encode(encoding)
    try:
        message = table("aircraft", content).warnings[0]
    except InputError as error:
        message = str(error)
    assert "encoding option" in message
    assert values("aircraft", content, encoding=encoding)[0]["base"] == base


@pytest.mark.parametrize("name", ["klingon", "unicode_escape", "zlib", "a\0"])
def test_only_a_character_set_is_an_encoding(name):
    assert "not a known encoding" in str(refusal(table, "aircraft", "aircraft\nN1", encoding=name))


def test_a_sheet_can_be_chosen():
    book = xlsx(Old=[["aircraft"], ["N1"]], New=[["aircraft"], ["N2"]])
    assert "the sheet option" in str(refusal(table, "aircraft", book))
    assert values("aircraft", book, sheet="New") == [{"aircraft": "N2"}]
    assert "it has 'Old', 'New'" in str(refusal(table, "aircraft", book, sheet="Newer"))


def test_too_many_rows_are_refused_but_blank_ones_at_the_end_do_not_count():
    far_down = xlsx_with_rows('<row r="500001"><c r="A500001"><v>1</v></c></row>')
    for content in ("aircraft\n" + "N1\n" * MAX_ROWS, far_down):
        assert "500,001 rows, over the limit of 500,000" in str(refusal(table, "aircraft", content))
    assert len(values("aircraft", "aircraft,base\nN1,\n" + ",\n" * MAX_ROWS)) == 1


def test_a_code_that_reads_like_a_heading_is_kept():
    assert values("aircraft", "Tail\nAC\nTAIL\nREG") == [{"aircraft": "AC"}, {"aircraft": "REG"}]


def test_a_portuguese_export():
    content = (
        "Matrícula;Número da peça;Data da remoção;Tipo de remoção;Laudo;Horas da aeronave\n"
        "PR-ABC;0012;31/03/2026;Não programado;Sem defeito;1.234,5"
    )
    (row,) = values("removals", content)
    assert row | {"date": str(row["date"])} == {
        "aircraft": "PR-ABC",
        "part_number": "0012",
        "date": "2026-03-31",
        "kind": "unscheduled",
        "finding": "no_fault_found",
        "aircraft_hours": 1234.5,
    }
