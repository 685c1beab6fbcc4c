"""Bounds and the likeliest cut sets of a tree too large to solve exactly."""

from app.core.faulttree.truncation.truncated import (
    DEFAULT_NODE_BUDGET,
    TruncatedTree,
    truncate_tree,
    warm_up,
)

__all__ = ["DEFAULT_NODE_BUDGET", "TruncatedTree", "truncate_tree", "warm_up"]
