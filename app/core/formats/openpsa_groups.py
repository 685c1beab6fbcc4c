"""Open-PSA common-cause groups."""

from collections.abc import Callable
from dataclasses import replace

from app.core.faulttree.model import CommonCauseModel
from app.core.formats.diagnostics import quoted
from app.core.formats.openpsa_elements import Definition, count_of, unsupported
from app.core.formats.openpsa_terms import Term
from app.core.formats.tree_builder import NodeError
from app.core.formats.xml_document import Element

_PARTS = ("members", "distribution", "factors", "factor")


def group_model(group: Definition) -> CommonCauseModel:
    written = group.element.attributes.get("model", "").strip()
    if written not in list(CommonCauseModel):
        raise NodeError(f"the model {quoted(written)} is not one of: {', '.join(CommonCauseModel)}")
    return CommonCauseModel(written)


def group_members(group: Definition) -> list[Definition]:
    for part in group.content:
        if part.tag not in _PARTS:
            raise unsupported(part)
    members = [child for part in _parts(group, "members") for child in part.children]
    for member in members:
        if member.tag not in ("basic-event", "event"):
            raise unsupported(member, " as a member")
    return [replace(group, element=member, group=group) for member in members]


def group_distribution(group: Definition) -> Element:
    expressions = [child for part in _parts(group, "distribution") for child in part.children]
    if len(expressions) != 1:
        raise NodeError("it needs a <distribution> of one expression")
    return expressions[0]


def first_level(model: CommonCauseModel, size: int) -> int:
    return {CommonCauseModel.BETA_FACTOR: size, CommonCauseModel.MGL: 2}.get(model, 1)


def group_factors(
    group: Definition, size: int, read: Callable[[Element, Definition], Term]
) -> tuple[float, ...]:
    """In order of level. A factor with no level follows the one before it."""
    first = first_level(group_model(group), size)
    listed = [child for part in _parts(group, "factors") for child in part.children]
    factors: list[tuple[int, float]] = []
    for factor in [*listed, *_parts(group, "factor")]:
        if factor.tag != "factor" or len(factor.children) != 1:
            raise NodeError(f"<{factor.tag}> stands where a <factor> of one expression belongs")
        value = read(factor.children[0], group).value
        if not isinstance(value, float):
            raise NodeError(value.cause if value else "a factor depends on the mission time")
        level = count_of(factor, "level")
        following = factors[-1][0] + 1 if factors else first
        factors.append((following if level is None else level, value))
    factors.sort()
    levels = [level for level, _ in factors]
    if levels != list(range(first, first + len(levels))):
        given = ", ".join(map(str, levels))
        raise NodeError(f"its factors have the levels {given}; they must run on from {first}")
    return tuple(value for _, value in factors)


def _parts(group: Definition, tag: str) -> list[Element]:
    return [part for part in group.content if part.tag == tag]
