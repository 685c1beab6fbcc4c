import zipfile

import pytest

from app.core.formats import archives
from app.core.formats.table_writer import write_xlsx
from app.core.formats.trees import read_tree_files
from app.core.formats.xml_document import MAX_DEPTH
from tests.core.formats.reading import refusal, tree
from tests.core.formats.tree_samples import EVENT_DATA, EXACT, FTAP, LOGIC, result_of, zipped
from tests.support.expected import close

GATE = '<define-gate name="T"><event name="A"/></define-gate>'


def including(path):
    return f'<opsa-mef><include file="{path}"/></opsa-mef>'


def test_a_zip_is_read_whatever_its_names_and_other_files_are_named():
    extras = {"read me.txt": "Exported today", "a.pdf": "%PDF", "__MACOSX/._1": b"\0\5", "sub/": ""}

    model = tree(zipped({"sub/1": LOGIC, "2.xml": EVENT_DATA, **extras}))

    assert result_of(model, "TOP").probability.exact == close(EXACT)
    [warning] = model.warnings
    assert warning.endswith("file1/read me.txt, file1/a.pdf")


def test_a_zip_on_disk_may_hold_a_workbook_and_includes(tmp_path):
    book = write_xlsx(["id", "type", "inputs", "probability"], [["A", "basic", None, 0.25]], "tree")
    gates = f'<opsa-mef><define-fault-tree name="F">{GATE}</define-fault-tree></opsa-mef>'
    path = tmp_path / "model.zip"
    path.write_bytes(zipped({"main.xml": including("sub/g.xml"), "sub/g.xml": gates, "e": book}))

    assert result_of(read_tree_files([path])).probability.exact == 0.25


def test_a_zipped_file_cannot_include_one_on_disk(tmp_path):
    (tmp_path / "g.xml").write_text(f"<opsa-mef>{GATE}</opsa-mef>")
    (tmp_path / "m.zip").write_bytes(zipped({"main.xml": including("../g.xml")}))

    assert "none of the given files" in str(refusal(read_tree_files, [tmp_path / "m.zip"]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({}), "empty archive"),
        (zipped({"a": FTAP})[:-30], "damaged, cut short"),
        (zipped({"a": zipped({"b": FTAP})}), "archive within an archive"),
        (zipped({"a": FTAP}, zipfile.ZIP_BZIP2), "unusual compression"),
        (zipped({"a": FTAP, "b": "id,tyep,inputs\nX,or,A\n"}), "type"),
        (zipped({"a": FTAP, "b": "id,type,inputs\nX,or,\0"}), "file1/b has a NUL byte"),
        (zipped({"a": '<!DOCTYPE a [<!ENTITY b "c">]><opsa-mef/>'}), "XML entities"),
        ("<opsa-mef>" + "<not>" * MAX_DEPTH, "nested over 10,000 deep"),
        (
            zipped({str(i): including(i + 1) for i in range(101)} | {"101": "<opsa-mef/>"}),
            "nested over 100 deep",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_cannot_be_read_is_refused(content, cause):
    assert cause in str(refusal(tree, content))


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [("MAX_MEMBERS", 1, "files at most"), ("MAX_UNZIPPED_BYTES", len(EVENT_DATA), "MB at most")],
)
def test_the_limits_hold_for_all_archives_together(monkeypatch, limit, value, cause):
    monkeypatch.setattr(archives, limit, value)

    assert cause in str(refusal(tree, zipped({"a": EVENT_DATA}), zipped({"b": LOGIC})))
