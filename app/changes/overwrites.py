"""Changes that an import or a batch makes only with consent.

Moving a record to another unit may overwrite a different removal that merely shares its id.
Undoing an amendment brings back a value that a person has corrected.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import BaseModel, Field

from app.core.caveats import CaveatKind
from app.core.fields import Input
from app.core.wording import counted
from app.kit.errors import InputError, Problem

OverwriteKind = Literal["move", "amendment"]

AMENDMENT_KEPT = CaveatKind("amendment_kept", "A person's amendment was kept")

_ADVICE: dict[OverwriteKind, str] = {
    "move": "If it is another removal, give it an external_id of its own; a job number belongs in "
    "work_order. If it corrects the record, set allow_moves",
    "amendment": "Set amendments to keep or overwrite",
}


class Consent(Input):
    allow_moves: bool = Field(
        False, description="Let rows move records to another aircraft, component or position."
    )
    amendments: Literal["keep", "overwrite"] | None = Field(
        None, description="What to do where a row would undo a person's amendment."
    )

    def covers(self, kind: OverwriteKind) -> bool:
        return self.allow_moves if kind == "move" else self.amendments == "overwrite"


class OverwrittenField(BaseModel):
    field: str
    stored: str
    incoming: str

    def __str__(self) -> str:
        return f"{self.field} from {self.stored} to {self.incoming}"


class Overwrite(BaseModel):
    """What one row would do to one record."""

    kind: OverwriteKind
    row: int | None
    record: str = Field(description="Its address under the fleet, as in `removals/12`.")
    changes: list[OverwrittenField]

    @classmethod
    def of(
        cls,
        kind: OverwriteKind,
        row: int | None,
        record: str,
        stored: Mapping[str, Any],
        incoming: Mapping[str, Any],
    ) -> Self:
        changes = [
            OverwrittenField(field=name, stored=_in_words(stored[name]), incoming=_in_words(value))
            for name, value in incoming.items()
        ]
        return cls(kind=kind, row=row, record=record, changes=changes)

    @property
    def problem(self) -> Problem:
        does = "move" if self.kind == "move" else "undo a person's amendment of"
        changes = ", ".join(map(str, self.changes))
        message = f"would {does} {self.record}: {changes}. {_ADVICE[self.kind]}"
        return Problem(message, self.row, self.changes[0].field)


class ConsentNeededError(InputError):
    def __init__(self, overwrites: Sequence[Overwrite]) -> None:
        records = counted(len({each.record for each in overwrites}), "record")
        super().__init__(
            f"Nothing was saved: the changes to {records} need your consent.",
            [each.problem for each in overwrites],
        )


def require_consent(overwrites: Iterable[Overwrite], consent: Consent) -> None:
    """Raise ConsentNeededError unless it covers them all. The caller's writes then roll back."""
    if refused := [each for each in overwrites if not consent.covers(each.kind)]:
        raise ConsentNeededError(sorted(refused, key=lambda each: each.row or 0))


def _in_words(value: object) -> str:
    if isinstance(value, list):
        value = ", ".join(map(str, value)) or None
    if isinstance(value, float):
        return f"{value:.12g}"
    return "blank" if value is None else str(value)
