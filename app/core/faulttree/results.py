"""What the engine returns and raises. Importing this does not load numba."""

from collections.abc import Callable
from dataclasses import dataclass

from app.kit.errors import CutwatchError, InputError

# Takes a stage in plain words, and the fraction of it done if known. It may raise, to cancel.
Progress = Callable[[str, float | None], None]

# A page of cut sets is found by ranking all those before it, so its start is bounded.
MAX_OFFSET = 10_000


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


@dataclass(frozen=True)
class DisjointProduct:
    """The states in which all of `failed` occur and none of `working` does. Both are sorted."""

    failed: tuple[str, ...]
    working: tuple[str, ...]
    probability: float | None


@dataclass(frozen=True)
class GateFigure:
    """One gate's exact probability, and its importance by conditioning the top on it.

    A figure is None where its denominator is zero, as when the gate is certain or impossible,
    or where it did not fit the budget: then `GateFigures.unsolved` names the gate.
    """

    gate: str
    probability: float | None = None
    birnbaum: float | None = None  # P(top | gate) − P(top | not gate)
    raw: float | None = None  # P(top | gate) ÷ P(top)
    rrw: float | None = None  # P(top) ÷ P(top | not gate)
    criticality: float | None = None  # rri ÷ P(top)
    rii: float | None = None  # P(top | gate) − P(top)
    rri: float | None = None  # P(top) − P(top | not gate)


@dataclass(frozen=True)
class GateFigures:
    """The figures of each gate, listed before its inputs.

    A gate in `unsolved` has no importance, but may still have its probability.
    """

    gates: list[GateFigure]
    unsolved: list[str]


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
