"""Cut sets of order one, straight from the gates, for a tree that has no exact diagram."""

from app.core.faulttree.model import FaultTree
from app.core.faulttree.top_logic import TopLogic


def single_failures(tree: FaultTree, top: str) -> list[str]:
    """Return the events that cause the top event alone. None does if it holds with no failure."""
    logic = TopLogic(tree, top)
    always, *alone = logic.holds_with([(), *((name,) for name in logic.events)])
    return (
        [] if always else [name for name, fails in zip(logic.events, alone, strict=True) if fails]
    )
