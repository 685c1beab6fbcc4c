import pytest

from app.core.formats.trees import read_tree, read_tree_files
from tests.core.formats.openpsa_text import A, event, gate, model
from tests.core.formats.reading import refusal, source

DATA = f"<opsa-mef><model-data>{event('')}</model-data></opsa-mef>"


def xinclude(href, pointer="xpointer(/opsa-mef/*)"):
    return (
        f'<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="{href}" '
        f'xpointer="{pointer}"/>'
    )


def uploaded(**files):
    return read_tree([source(text, f"{name}.xml") for name, text in files.items()])


@pytest.mark.parametrize(
    "directive",
    [
        xinclude("data.xml"),
        xinclude("data%2Exml", "xpointer(/opsa-mef/model-data/*)"),
        '<include file="parts\\data.xml"/>',
    ],
)
def test_a_file_that_is_given_and_included_counts_once(directive):
    top = model(gate(A), directive, directive)
    assert list(uploaded(top=top, data=DATA).events) == ["A"]
    assert uploaded(data=DATA, top=top) == uploaded(top=top, data=DATA)


def test_a_fragment_takes_the_scope_of_each_place_that_includes_it():
    part = '<include file="part.xml"/>'
    components = [
        f'<define-component name="{name}" role="private">{part}</define-component>' for name in "LR"
    ]
    result = uploaded(part=event(""), top=model(gate('<event name="L.A"/>'), *components))
    assert list(result.events) == ["F.L.A", "F.R.A"]


@pytest.mark.parametrize(
    ("directive", "cause"),
    [
        (xinclude("other.xml"), "cannot include 'other.xml': none of the given files"),
        (xinclude("file:data.xml"), "it is a URL"),
        (xinclude("top.xml"), "the includes form a cycle: top.xml → top.xml"),
        (xinclude("data.xml", "element(/1)"), "the pointer 'element(/1)' is not supported"),
        (xinclude("data.xml", "xpointer(/other)"), "selects nothing"),
        (xinclude("a/data.xml") + xinclude("b/data.xml"), "already stands for a/data.xml"),
    ],
)
def test_a_faulty_include_is_refused(directive, cause):
    assert cause in str(refusal(uploaded, top=model(gate(A), directive), data=DATA))


def test_files_that_include_each_other_are_refused():
    first, second = (f"<opsa-mef>{xinclude(name)}</opsa-mef>" for name in ("b.xml", "a.xml"))
    assert "cycle: a.xml → b.xml → a.xml" in str(refusal(uploaded, a=first, b=second))


@pytest.fixture
def top_including(tmp_path):
    folder = tmp_path / "model"
    (folder / "parts").mkdir(parents=True)
    (folder / "parts/data.xml").write_text(DATA)
    (tmp_path / "outside.xml").write_text(DATA)
    (folder / "link.xml").symlink_to(tmp_path / "outside.xml")

    def write(href):
        (folder / "top.xml").write_text(model(gate(A), xinclude(href)))
        return folder / "top.xml"

    return write


def test_a_file_on_disk_includes_from_below_its_folder(top_including):
    top = top_including("parts/data.xml")
    assert list(read_tree_files([top]).events) == ["A"]
    assert list(read_tree_files([top.parent / "parts/../parts/data.xml", top]).events) == ["A"]


@pytest.mark.parametrize("href", ["../outside.xml", "link.xml", "{folder}/outside.xml"])
def test_a_file_on_disk_includes_nothing_outside_its_folder(top_including, tmp_path, href):
    top = top_including(href.format(folder=tmp_path))
    assert "outside the including file's folder" in str(refusal(read_tree_files, [top]))


def test_a_missing_file_is_named(top_including, tmp_path):
    assert "'parts': there is no such file" in str(
        refusal(read_tree_files, [top_including("parts")])
    )
    assert "gone.xml cannot be read" in str(refusal(read_tree_files, [tmp_path / "gone.xml"]))
