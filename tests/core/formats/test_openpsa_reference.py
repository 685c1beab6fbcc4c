"""The Open-PSA inputs of SCRAM's test suite, against the figures that SCRAM gives for them."""

import csv

import pytest

from app.core.formats.trees import read_tree_files
from app.core.risk.analysis import AnalysisOptions, analyze
from tests.core.formats.reading import refusal
from tests.support.expected import close
from tests.support.reference import REFERENCE, needs_reference

pytestmark = needs_reference

FOLDER = REFERENCE / "openpsa"
TABLE = FOLDER / "expected.csv"
ROWS = list(csv.DictReader(TABLE.read_text().splitlines())) if TABLE.exists() else []
SUBSTITUTIONS = "TwoTrain/substitutions.xml"
SIX_DIGITS = 5e-6


@pytest.mark.parametrize(
    "row",
    [row for row in ROWS if row["files"] != SUBSTITUTIONS],
    ids=lambda row: f"{row['files'].split()[0]}-{row['top']}-{row['mission_time']}",
)
def test_a_reference_model_gives_its_cut_set_count_and_probability(row):
    tree = read_tree_files([FOLDER / name for name in row["files"].split()])
    max_order = int(row["max_order"]) if row["max_order"] else None
    options = AnalysisOptions(
        top=row["top"], mission_time=float(row["mission_time"]), max_order=max_order
    )

    result, _ = analyze(tree, options)

    count = result.retained_cut_set_count if max_order else result.cut_set_count
    assert count == int(row["cut_sets"])
    if row["probability"]:
        assert result.probability.exact == close(float(row["probability"]), rel=SIX_DIGITS)
    elif result.event_count:
        assert result.probability.exact is None


def test_substitutions_are_refused_by_name():
    assert "<define-substitution>" in str(refusal(read_tree_files, [FOLDER / SUBSTITUTIONS]))
