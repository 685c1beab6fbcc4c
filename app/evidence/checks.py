"""Compares stored figures with recomputed ones."""

import math
from collections.abc import Iterator
from enum import StrEnum
from itertools import zip_longest
from typing import Any, Self

from pydantic import BaseModel, Field, JsonValue, computed_field
from pydantic_core import to_jsonable_python

# Relative. It allows for another processor's rounding, and for nothing else.
TOLERANCE = 1e-9
MAX_DIFFERENCES = 50


class CheckOutcome(StrEnum):
    SAME = "same"
    DIFFERS = "differs"
    UNDECIDED = "undecided"


class CheckDifference(BaseModel):
    figure: str
    stored: JsonValue
    recomputed: JsonValue


class Check(BaseModel):
    name: str
    outcome: CheckOutcome
    compared: int = Field(default=0, description="How many values.")
    differing: int = 0
    differences: list[CheckDifference] = Field(
        default=[], description=f"The first {MAX_DIFFERENCES}."
    )
    reasons: list[str] = []

    @classmethod
    def comparing(cls, name: str, stored: object, recomputed: object) -> Self:
        """Compare two JSON-like values leaf by leaf, floats to within `TOLERANCE`."""
        plain = (to_jsonable_python(each, inf_nan_mode="strings") for each in (stored, recomputed))
        pairs = list(_pairs("", *plain))
        found = [
            CheckDifference(figure=figure, stored=_reportable(old), recomputed=_reportable(new))
            for figure, old, new in pairs
            if not _agree(old, new)
        ]
        return cls(
            name=name,
            outcome=CheckOutcome.DIFFERS if found else CheckOutcome.SAME,
            compared=len(pairs),
            differing=len(found),
            differences=found[:MAX_DIFFERENCES],
        )

    @classmethod
    def impossible(cls, name: str, reason: str) -> Self:
        """Return the undecided outcome of a check that could not be made."""
        return cls(name=name, outcome=CheckOutcome.UNDECIDED, reasons=[reason])


class Reproduction(BaseModel):
    checks: list[Check]
    notes: list[str] = []
    tolerance: float = Field(default=TOLERANCE, description="Relative.")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def outcome(self) -> CheckOutcome:
        """`same` only if every check was made and found no difference."""
        found = {check.outcome for check in self.checks}
        if CheckOutcome.DIFFERS in found:
            return CheckOutcome.DIFFERS
        return CheckOutcome.SAME if found == {CheckOutcome.SAME} else CheckOutcome.UNDECIDED


def _pairs(figure: str, old: Any, new: Any) -> Iterator[tuple[str, Any, Any]]:
    """Yield the name and both values of each leaf that either side has."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _pairs(f"{figure} {key}".strip(), old.get(key), new.get(key))
    elif isinstance(old, list) and isinstance(new, list):
        for place, pair in enumerate(zip_longest(old, new), 1):
            yield from _pairs(f"{figure} {place}", *pair)
    elif old is not None or new is not None:
        yield figure, old, new


def _agree(old: Any, new: Any) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=TOLERANCE)
    return bool(old == new)


def _reportable(value: Any) -> Any:
    """Return a value fit for JSON. A whole record that one side lacks becomes “present”."""
    if isinstance(value, dict | list):
        return "present"
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
