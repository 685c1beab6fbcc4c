"""The kinds of caveat that reading a tree's files can leave on it."""

from collections.abc import Container, Iterable

from app.core.caveats import Caveat, CaveatKind

_UPLOAD_AGAIN = "and upload the tree again."

EARLIER = CaveatKind("reading_by_0_1_0", "Remarks of release 0.1.0 on the tree's files")
SKIPPED = CaveatKind("tree_parts_skipped", "Parts of the files that no gate depends on are skipped")
UNQUANTIFIED = CaveatKind("tree_figures_missing", "Events have no figure")
FREQUENCY = CaveatKind("tree_frequencies", "Events are frequencies")
TAKEN_AS = CaveatKind("tree_figures_taken_as", "How some figures were read")
DIFFERS_FROM_SCRAM = CaveatKind("tree_differs_from_scram", "SCRAM reads some figures differently")
NAMES = CaveatKind("tree_names", "How some names were read")

CUT_SHORT = CaveatKind(
    "tree_file_cut_short", "A file may be cut short", f"Export the whole file, {_UPLOAD_AGAIN}"
)
DETACHED = CaveatKind(
    "tree_parts_detached",
    "Gates or events are under no top",
    f"Connect them to their gates or take them out, {_UPLOAD_AGAIN}",
)
ALIGNMENT = CaveatKind(
    "tree_alignment_skipped",
    "The file's mission phases are not applied",
    f"Set the house events as in the worst phase, take the alignment out, {_UPLOAD_AGAIN}",
)
UNREAD_FIGURES = CaveatKind(
    "tree_figures_ignored",
    "Ignored columns or sheets seem to hold figures",
    f"Move those figures into columns that are read, {_UPLOAD_AGAIN}",
)
UNITS_IN_ARITHMETIC = CaveatKind(
    "tree_units_in_arithmetic",
    "Arithmetic mixes figures that are not in hours",
    f"Give those figures in hours, {_UPLOAD_AGAIN}",
)
TEST_IN_FORMULA = CaveatKind(
    "tree_test_in_formula",
    "A periodic test inside a formula is taken at the mission time, not at its worst",
    f"Give each such event a rate and its test interval as exposure, {_UPLOAD_AGAIN}",
)
CUT_SETS_JOINED = CaveatKind(
    "tree_cut_sets_joined",
    "Rows that lie apart were joined into one cut set",
    f"Give each cut set a number of its own, keep its rows together, {_UPLOAD_AGAIN}",
)
MISSPELT_EVENTS = CaveatKind(
    "event_table_names_unknown",
    "Rows of an event table were skipped, and may be misspelt",
    "Correct the names, and upload the event table again.",
)
HOUSE_UNSET = CaveatKind(
    "tree_house_event_unset",
    "House events have no value, and are taken as false",
    f"Set each to true or false, {_UPLOAD_AGAIN}",
)
NAMES_ALIKE = CaveatKind(
    "tree_names_differ_in_case",
    "Names that differ only in letter case are taken as independent events",
    f"Spell each event one way, {_UPLOAD_AGAIN}",
)
BELOW_CALCULATED = CaveatKind(
    "tree_below_calculated",
    "Figures are below those that SAPHIRE calculated",
    f"Check the events' figures in SAPHIRE, {_UPLOAD_AGAIN}",
)

# The subjects of these are events.
_ABOUT_EVENTS = {kind.code for kind in (HOUSE_UNSET, NAMES_ALIKE, BELOW_CALCULATED)}


def caveats_under(caveats: Iterable[Caveat], events: Container[str]) -> list[Caveat]:
    """Return the caveats without the doubts that concern none of `events`."""
    return [
        each
        for each in caveats
        if each.kind not in _ABOUT_EVENTS or any(name in events for name in each.subjects)
    ]
