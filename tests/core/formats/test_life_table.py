import pytest

from app.core.formats.life_table import NOT_GIVEN, read_life_table
from app.core.formats.source import SourceFile
from app.kit.errors import InputError


def read(*lines):
    return read_life_table(SourceFile("life.csv", "\n".join(lines).encode()))


def test_other_spellings_counts_and_entry_ages():
    table = read(
        "Age;Event;Qty;Entry age", "120,5;Failed;2;20", "300;Censored;;", "9;suspended;4;0"
    )
    assert table.lives.ages.tolist() == [120.5, 300, 9]
    assert table.lives.failed.tolist() == [True, False, False]
    assert table.lives.counts.tolist() == [2, 1, 4]
    assert table.lives.entries.tolist() == [20, 0, 0]
    assert table.warnings == ["life.csv: a blank count was read as 1 in row 3"]


def test_frequency_is_the_count_and_start_the_entry_age():
    table = read("Status,Time,Frequency,Start", "F,1500,2,1000")
    assert (table.lives.counts.tolist(), table.lives.entries.tolist()) == ([2], [1000])
    assert table.warnings == []


def test_a_split_ignores_case_and_keeps_blanks():
    table = read("state,hours,part_number", "F,1,B-2", "S,2,A-1", "S,3,", "S,4,b-2")
    groups = {value: lives.ages.tolist() for value, lives in table.split("part_number").items()}
    assert groups == {"A-1": [2], "B-2": [1, 4], NOT_GIVEN: [3]}
    with pytest.raises(InputError, match="has no column base"):
        table.split("base")


def test_every_bad_row_is_named():
    rows = ["1,10,1,", "F,-3,1,", "F,10,1.5,", "S,10,1,11", "F,1e200,1,", "F,,1,", "F,5,1,"]
    with pytest.raises(InputError) as refusal:
        read("state,hours,count,entry_hours", *rows)
    columns = ["state", "hours", "count", "entry_hours", "hours", "hours"]
    assert [(p.row, p.column) for p in refusal.value.problems] == [*enumerate(columns, 2)]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["state,hours"], "no rows"),
        (["a,b", "1,2"], "no header row"),
        (["state", "F"], "hours"),
        (["state,time (days)", "F,10"], "the unit 'days' is not known"),
    ],
)
def test_a_table_without_life_data_is_refused(lines, message):
    with pytest.raises(InputError, match=message):
        read(*lines)
