"""What the engine returns and raises. Importing this does not load numba."""

from dataclasses import dataclass

from app.errors import CutwatchError, InputError


@dataclass(frozen=True)
class CutSet:
    """A minimal cut set, its events sorted by name."""

    events: tuple[str, ...]
    probability: float | None


@dataclass(frozen=True)
class Importance:
    """One event's measures. A ratio is None where its denominator is zero."""

    event: str
    probability: float
    fussell_vesely: float | None
    share: float | None
    birnbaum: float
    raw: float | None
    rrw: float | None
    criticality: float | None
    rii: float
    rri: float


class NodeBudgetError(InputError):
    """The tree's diagrams outgrew the memory allowed for them."""

    @classmethod
    def past(cls, node_budget: int) -> "NodeBudgetError":
        return cls(
            f"The tree is too large to solve exactly: it needs more than {node_budget:,} "
            "diagram nodes. Choose a lower gate as the top, or split the tree."
        )


class CompiledFormatError(CutwatchError):
    """Stored diagrams are damaged or from another version. Compile the source again."""
