import json
import subprocess
import sys
from functools import partial

import pytest

from tests.support.expected import EXAMPLES, EXPECTED, close


@pytest.fixture
def fit(run_command):
    return partial(run_command, "fit")


@pytest.mark.parametrize("name", ["system1/life-data.csv", "life/electromechanical.csv"])
def test_the_worked_cases(fit, name):
    status, output, _ = fit(EXAMPLES / name, "--json")
    result = json.loads(output)
    found = result["weibull"] | result
    expected = {key: value for key, value in EXPECTED[name].items() if key != "hazard_at_1700"}
    assert status == 0
    assert {key: found[key] for key in expected} == close(expected)


def test_tables_show_the_fit_and_its_limits(fit):
    _, output, _ = fit(EXAMPLES / "system1/life-data.csv")
    for words in ("3.39 (", "1,162.5 h", "wear-out", "lognormal", "extrapolation", "'aircraft'"):
        assert words in output


def test_a_split_says_which_group_has_no_fit(fit, tmp_path):
    path = tmp_path / "life.csv"
    path.write_text("state,hours,base\nF,100,[red]\nF,250,[red]\nS,300,[red]\nS,400,West\n")
    groups = json.loads(fit(path, "--split", "base", "--json")[1])["groups"]
    found = [(group["base"], group["total_hours"], bool(group["weibull"])) for group in groups]
    assert found == [("[red]", 650, True), ("West", 400, False)]
    output = fit(path, "--split", "base")[1]
    assert "Base West: No Weibull fit" in output
    assert "[red]" in output


def test_no_fit_is_a_result(fit, tmp_path):
    path = tmp_path / "life.csv"
    path.write_text("state,hours\nS,400\n")
    status, output, _ = fit(path)
    assert status == 0
    assert "No Weibull fit" in output


def test_bad_input_exits_with_status_2(fit, tmp_path):
    path = tmp_path / "life.csv"
    assert fit(path) == (2, "", f"{path} cannot be read: No such file or directory\n")
    path.write_text("state,hours\nF,soon\n")
    status, output, errors = fit(path)
    assert (status, output) == (2, "")
    assert "row 2, column hours" in errors


def test_the_other_commands_do_not_wait_for_scipy():
    script = (
        "import sys, app.cli, app.core.lifedata.fits.comparison; sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
