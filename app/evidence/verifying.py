"""Verifies a bundle from its contents alone, solving its tree anew."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from pydantic import Field

from app.core.faulttree.compiled import DEFAULT_NODE_BUDGET
from app.core.faulttree.event_edits import edited
from app.core.faulttree.model import FaultTree
from app.core.faulttree.parts import part_under
from app.core.faulttree.validation import choose_top
from app.core.formats.source import SourceFile
from app.core.formats.trees import read_tree
from app.core.risk.plan import select_for_plan
from app.core.risk.solving import SolvedTree, fresh_bounds, solve
from app.evidence.archive import Archive
from app.evidence.bundle import MODEL_FILE, content_of, read_files
from app.evidence.checks import Check, CheckOutcome, Reproduction
from app.evidence.contents import AssessmentHeader, BundleContents
from app.evidence.recomputing import CONTRADICTIONS, FIGURES, Recomputation, describe_failure
from app.kit.errors import InputError

_MODEL = f"{MODEL_FILE} follows from the source files and event edits"
_PLAN = "The plan's selection follows from the tree"


class Verification(Reproduction):
    digest: str
    assessment: AssessmentHeader | None = Field(
        default=None, description="As the bundle states it."
    )


def verify_bundle(
    archive: Archive, digest: str | None = None, node_budget: int | None = None
) -> Verification:
    """Check the files, the model, the plan and the figures of a bundle.

    `digest` is the one that the server logged. `node_budget` overrides the bundle's.
    """
    found = Verification(digest=archive.digest, checks=[archive.check()])
    if digest is not None:
        logged, own = {"digest": digest.strip().lower()}, {"digest": archive.digest}
        found.checks.append(Check.comparing("The digest is the one given", logged, own))
    try:
        contents = read_files(archive.files)
    except InputError as error:
        found.checks.append(Check.impossible(FIGURES, str(error)))
        return found
    found.assessment = contents.header
    found.checks.append(_check_model(contents, archive.files))
    # A file from elsewhere does not get to ask for more memory than the default.
    stated = contents.header.node_budget
    budget = node_budget or (stated and min(stated, DEFAULT_NODE_BUDGET))
    try:
        choose_top(contents.model, contents.tree.top)
        tree = solve(contents.case, budget)
    except CONTRADICTIONS as error:
        found.checks.append(Check.impossible(FIGURES, f"{MODEL_FILE}: {describe_failure(error)}"))
        return found
    retruncate = partial(fresh_bounds, tree.case, node_budget=budget)
    figures = Recomputation(contents, tree, retruncate).compare()
    found.checks += [_check_plan(contents, tree), *figures.checks]
    found.notes = figures.notes
    return found


def _check_model(contents: BundleContents, files: Mapping[str, bytes]) -> Check:
    settings = contents.tree

    def logic(model: FaultTree) -> dict[str, object]:
        part = part_under(model, choose_top(model, settings.top))
        return {"gate": part.gates, "event": part.events, "group": part.common_cause_groups}

    try:
        sources = [
            SourceFile(source.name, content_of(files, source.path))
            for source in settings.sources
            if not source.is_event_table
        ]
        options = replace(settings.reading, edition=contents.model.edition)
        read = edited(read_tree(sources, options), settings.event_edits)
        return Check.comparing(_MODEL, logic(contents.model), logic(read))
    except CONTRADICTIONS as error:
        return Check.impossible(_MODEL, describe_failure(error))


def _check_plan(contents: BundleContents, tree: SolvedTree) -> Check:
    try:
        drawn = select_for_plan(tree, contents.plan.parameters, contents.plan.selection.timing)
    except CONTRADICTIONS as error:
        return Check.impossible(_PLAN, describe_failure(error))
    old, new = (
        each.model_dump(exclude={"suggestions", "warnings", "caveats"})
        | {"events": sorted(each.events), "cut_sets": sorted(each.cut_sets)}
        for each in (contents.plan.selection, drawn)
    )
    check = Check.comparing(_PLAN, {"plan": old}, {"plan": new})
    if check.differing and (tree.truncated or contents.bounded):
        check.outcome = CheckOutcome.UNDECIDED
        check.reasons = ["It may have been drawn from a tree that was truncated differently."]
    return check
