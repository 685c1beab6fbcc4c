"""Reads a fault tree from files of any known format, told apart by their content."""

from collections.abc import Sequence

from app.errors import InputError
from app.faulttree.model import FaultTree
from app.formats.cut_set_list import CUT_SET_LIST, add_cut_set_list
from app.formats.findings import Findings, listed
from app.formats.openpsa import OPENPSA_MISSION_TIME, add_openpsa
from app.formats.options import DEFAULT_OPTIONS, ReadOptions
from app.formats.sheet import Sheet
from app.formats.source import SourceFile
from app.formats.table import open_sheet, read_rows
from app.formats.text import decode, opening
from app.formats.tree_builder import TreeBuilder
from app.formats.tree_table import TREE_TABLE, add_tree_table

_TABLES = (TREE_TABLE, CUT_SET_LIST)


def read_tree(files: Sequence[SourceFile], options: ReadOptions = DEFAULT_OPTIONS) -> FaultTree:
    """Several files form one model. Its structure is left for the analysis to check."""
    if not files:
        raise InputError("no file was given")
    builder = TreeBuilder()
    for source in files:
        findings = Findings(source.name)
        _add_file(source, options, builder, findings)
        findings.raise_problems()
        builder.tree.warnings += findings.warnings
    tree = builder.build()
    if not tree.gates:
        raise InputError(f"there is no gate or cut set in {', '.join(f.name for f in files)}")
    timeless = [e.name for e in tree.events.values() if e.rate is not None and e.exposure is None]
    if timeless and tree.default_mission_time == OPENPSA_MISSION_TIME:
        tree.warnings.append(
            f"with an Open-PSA file in the model, the default mission time is "
            f"{OPENPSA_MISSION_TIME:g} h, also for want of an exposure in: {listed(timeless)}"
        )
    return tree


def _add_file(
    source: SourceFile, options: ReadOptions, builder: TreeBuilder, findings: Findings
) -> None:
    if opening(source).startswith("<"):
        add_openpsa(decode(source, findings), builder, findings)
    else:
        _add_sheet(open_sheet(source, _TABLES, findings), options, builder, findings)


def _add_sheet(
    sheet: Sheet, options: ReadOptions, builder: TreeBuilder, findings: Findings
) -> None:
    if not sheet.header.headings:
        raise InputError(
            f"{findings.file_name} is not a tree table (columns id, type, inputs), "
            "a cut set list (columns cut_set, event) or Open-PSA XML"
        )
    rows = read_rows(sheet, options, findings)
    if sheet.header.layout is TREE_TABLE:
        add_tree_table(rows, builder, findings)
    else:
        # A row's cut set depends on the rows above, so all of them must be sound.
        findings.raise_problems()
        add_cut_set_list(rows, builder, findings)
