import pytest

from app.core.faulttree.event_edits import carry_over, edited, effective
from app.core.faulttree.model import Event, EventKind, FaultTree, Weibull
from app.core.formats.event_table import EVENT_HEADINGS, event_rows, read_event_table
from app.core.formats.source import SourceFile
from app.core.formats.table_writer import write_csv, write_xlsx
from app.kit.errors import InputError

EVENTS = [
    Event("A", probability=0.1 + 0.2, description="=two  spaces"),
    Event("007", rate=1 / 3e5, exposure=1.125),
    Event("WORN", weibull=Weibull(2, 1000)),
]
TREE = FaultTree(events={e.name: e for e in [*EVENTS, Event("H", 1.0, kind=EventKind.HOUSE)]})


def read(text):
    return read_event_table(SourceFile("e.csv", text.encode()), TREE)


def test_units_and_aliases_are_those_of_the_tree_table_and_unknown_names_are_reported():
    edits, warnings = read("Evento;Taxa de falha;Exposição\nA;1,5E-04;15 dias\nworn;1E-3;")
    assert edits == {"A": {"rate": 1.5e-4, "exposure": 360, "exposure_clock": "calendar"}}
    assert "the nearest to worn is WORN" in warnings[-1].message
    assert warnings[-1].is_doubt


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("event,probability,rate\nA,0.1,1e-3", "row 2: A has both"),
        ("event,rate\nA,1e-3\nA,2e-3", "row 2 gives A other values"),
        ("event,rate\nH,1e-3", "house event"),
        ("event,lamda\nA,1e-3", "needs one of the columns"),
    ],
)
def test_a_faulty_table_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("write", [write_csv, lambda *table: write_xlsx(*table, "events")])
def test_the_download_read_back_changes_nothing(write):
    edits, _ = read_event_table(SourceFile("e", write(EVENT_HEADINGS, event_rows(EVENTS))), TREE)
    assert [effective(event, edits[event.name]) for event in EVENTS] == [{}, {}, {}]


def test_a_rate_takes_the_place_of_any_other_figure():
    edits = {name: effective(TREE.events[name], {"rate": 1e-3}) for name in ("A", "WORN")}
    events = edited(TREE, edits).events
    assert (events["A"].probability, events["A"].rate) == (None, 1e-3)
    assert events["WORN"] == Event("WORN", rate=1e-3)


def test_only_what_the_new_file_lacks_is_carried_over():
    edit = {"probability": None, "rate": 1e-3, "exposure": 5.0}
    kept, notes = carry_over({"A": edit, "GONE": edit}, TREE)
    assert kept == {"A": {"exposure": 5.0}}
    assert [note.rpartition(" ")[2] for note in notes] == ["A.", "A.", "GONE."]
    assert "overrule what was entered earlier for the rate of A" in notes[1]
