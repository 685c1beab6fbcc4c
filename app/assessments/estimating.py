"""Estimates the components of several trees, step by step, before any is assessed."""

from collections.abc import Iterable

from app.assessments.monitored import MonitoredTree
from app.core.lifedata.estimates import MAX_CACHED_COMPONENTS
from app.fleets.field_data import FieldData


def estimate_ahead(trees: Iterable[MonitoredTree], data: FieldData) -> None:
    owners = {code: tree for tree in trees for code in tree.components}
    codes = sorted(owners, key=lambda code: owners[code].components[code].rate_method)
    for start in range(0, len(codes), MAX_CACHED_COMPONENTS):
        some = codes[start : start + MAX_CACHED_COMPONENTS]
        for step in MonitoredTree.rate, MonitoredTree.signs, MonitoredTree.expected_removals:
            for code in some:
                step(owners[code], data, code)
        for code in some:
            owner = owners[code]
            data.hours_awaited(owner.components[code], window_months=owner.parameters.window_months)
