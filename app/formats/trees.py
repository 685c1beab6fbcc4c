"""Reads a fault tree from files of any known format, told apart by their content."""

from collections.abc import Iterator, Sequence

from app.errors import InputError
from app.faulttree.model import FaultTree
from app.formats.block_diagram import BLOCK_DIAGRAM, add_block_diagram
from app.formats.cut_set_list import CUT_SET_LIST, add_cut_set_list
from app.formats.findings import Findings
from app.formats.includes import Include, among
from app.formats.layout import Layout
from app.formats.openpsa import OPENPSA_MISSION_TIME, add_openpsa
from app.formats.options import DEFAULT_OPTIONS, ReadOptions
from app.formats.source import SourceFile
from app.formats.table import open_sheet, read_rows
from app.formats.text import opening
from app.formats.tree_builder import TreeBuilder
from app.formats.tree_table import TREE_TABLE, add_tree_table
from app.wording import listed

_TABLES = (TREE_TABLE, CUT_SET_LIST, BLOCK_DIAGRAM)


def read_tree(
    files: Sequence[SourceFile],
    options: ReadOptions = DEFAULT_OPTIONS,
    include: Include | None = None,
) -> FaultTree:
    """Several files form one model. Its structure is left for the analysis to check.

    Without `include`, a file can include only another of `files`.
    """
    if not files:
        raise InputError("no file was given")
    builder = TreeBuilder()
    models = [source for source in files if opening(source).startswith("<")]
    if models:
        add_openpsa(models, include or among(files), builder)
    from_models = set(builder.tree.events)
    layouts = [_add_table(source, options, builder) for source in files if source not in models]
    tree = builder.build()
    if not tree.gates:
        raise InputError(f"there is no gate or cut set in {', '.join(f.name for f in files)}")
    tree.from_block_diagram = not models and all(each is BLOCK_DIAGRAM for each in layouts)
    timeless = [
        event.name
        for event in tree.events.values()
        if (event.rate is not None or event.weibull) and event.exposure is None
        if event.name not in from_models
    ]
    if timeless and models:
        tree.warnings.append(
            f"with an Open-PSA file in the model, the default mission time is "
            f"{OPENPSA_MISSION_TIME:g} h, also for want of an exposure in: {listed(timeless)}"
        )
    tree.warnings += _unequal_groups(tree)
    return tree


def _add_table(source: SourceFile, options: ReadOptions, builder: TreeBuilder) -> Layout:
    findings = Findings(source.name)
    sheet = open_sheet(source, _TABLES, findings)
    if not sheet.header.headings:
        raise InputError(
            f"{source.name} is not a tree table (columns id, type, inputs), "
            "a cut set list (columns cut_set, event), "
            "a block diagram (columns block, type, members) or Open-PSA XML"
        )
    layout = sheet.header.layout
    rows = read_rows(sheet, options, findings)
    if layout is TREE_TABLE:
        add_tree_table(rows, builder, findings)
    else:
        # A row's meaning depends on other rows, so all of them must be sound.
        findings.raise_problems()
        add = add_cut_set_list if layout is CUT_SET_LIST else add_block_diagram
        add(rows, builder, findings)
    findings.raise_problems()
    builder.tree.warnings += findings.warnings
    return layout


def _unequal_groups(tree: FaultTree) -> Iterator[str]:
    for group in tree.common_cause_groups.values():
        members = [tree.events[name] for name in group.members if name in tree.events]
        if len({(e.probability, e.rate, e.exposure, e.weibull, e.expression) for e in members}) > 1:
            yield (
                f"the members of common-cause group {group.name} have different figures; "
                "a shared failure is taken from the highest"
            )
