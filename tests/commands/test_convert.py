import json

import pytest

from tests.core.formats.tree_samples import EXACT, FTAP
from tests.support.expected import close


@pytest.fixture
def export(tmp_path):
    path = tmp_path / "export.txt"
    text = FTAP.replace("PROCESS TOP", "PROCESS TOP VOTE").replace("*XEQ", "LIMIT 1E-9")
    path.write_bytes(text.replace("VOTE", "VOTAÇÃO").encode("cp850"))
    return path


@pytest.mark.parametrize("to", ["openpsa", "table"])
def test_the_output_is_the_tree_alone_and_warnings_go_apart(run_command, export, tmp_path, to):
    status, out, err = run_command(
        "convert", export, "--to", to, "--top", "TOP", "--encoding=cp850"
    )
    (tmp_path / "out").write_text(out, "utf-8")

    assert status == 0
    assert "VOTAÇÃO" in out
    assert "LIMIT 1E-9" in err
    analysis = json.loads(run_command("analyze", tmp_path / "out", "--json")[1])
    assert analysis["probability"]["exact"] == close(EXACT)


def test_analyze_lists_the_tops(run_command, export):
    status, _, err = run_command("analyze", export, "--encoding", "cp850")

    assert status == 2
    assert "2 possible tops: TOP, VOTAÇÃO" in err


@pytest.mark.parametrize(
    ("option", "cause"), [("--top=X", "export.txt: The top X"), ("--mission-time=nan", "above 0")]
)
def test_a_bad_option_writes_nothing(run_command, export, option, cause):
    status, out, err = run_command("convert", export, "--to", "table", "--encoding=cp850", option)

    assert (status, out) == (2, "")
    assert cause in err
