"""Applies what a row says to the record that it stands for, and notes what needs consent."""

from collections.abc import Collection, Mapping
from typing import Any

from app.changes.overwrites import AMENDMENT_KEPT, Consent, Kind, Overwrite
from app.changes.saving import Batch
from app.core.caveats import Caveat, CaveatKind
from app.core.lifedata.log import Finding
from app.fleets.removals.checking import Content
from app.models.aircraft import Aircraft
from app.models.components import Component
from app.models.removals import Removal

STAYS_VOID = CaveatKind("record_stays_void", "A row stands for a void record")
FINDING_KEPT = CaveatKind("finding_kept", "A pending row does not undo a finding")

_PLACE = ("aircraft", "component", "position")
_NOT_IN_DIGEST = frozenset({"work_order", "void_reason"})


def stays_void(record_id: int, reason: str) -> Caveat:
    return STAYS_VOID(f"record {record_id} is void and stays so: {reason}")


class Reviser:
    """It writes without consent too, so that one pass finds every fault. The caller must check."""

    def __init__(self, batch: Batch[Removal], consent: Consent) -> None:
        self.overwrites: list[Overwrite] = []
        self._batch = batch
        self._keeps_amendments = consent.amendments == "keep"

    def revise(
        self, removal: Removal, given: Mapping[str, Any], row: int | None, *, by_id: bool = True
    ) -> bool:
        """Give the record the values of `given`, and return whether any of them was new."""
        news = self._batch.differing(removal, given)
        # A message that arrives late must not undo the one that overtook it.
        if news.get("finding") is Finding.PENDING and removal.finding is not None:
            self._batch.warn(FINDING_KEPT(f"the finding on record, {removal.finding}, is kept"))
            del news["finding"]
        undone = _amended_fields(removal).intersection(news)
        if undone and self._keeps_amendments:
            if "component" in undone:
                undone |= {"position", "part_number"}.intersection(news)
            news = {name: new for name, new in news.items() if name not in undone}
            fields = ", ".join(sorted(undone))
            self._batch.warn(AMENDMENT_KEPT(f"record {removal.id} keeps its amended {fields}"))
            undone = set()
        if undone:
            self._note("amendment", removal, _first(undone, news), row)
        if _may_be_another_unit(removal, {n: news[n] for n in news.keys() - undone}, by_id=by_id):
            self._note("move", removal, _first(_PLACE, news), row)
        if not self._batch.update(removal, news):
            return False
        removal.amended_fields = [name for name in removal.amended_fields if name not in news]
        return True

    def _note(self, kind: Kind, removal: Removal, news: dict[str, Any], row: int | None) -> None:
        stored = {name: _shown(getattr(removal, name)) for name in news}
        incoming = {name: _shown(new) for name, new in news.items()}
        self.overwrites.append(Overwrite.of(kind, row, f"removals/{removal.id}", stored, incoming))


def _amended_fields(removal: Removal) -> set[str]:
    """Return the fields in which a person's word still stands against the sender's."""
    amended = set(removal.amended_fields)
    if amended and Content.of(removal).digest == removal.sent_digest:
        amended &= _NOT_IN_DIGEST
    if removal.finding is Finding.PENDING:
        amended.discard("finding")
    return amended


def _may_be_another_unit(removal: Removal, news: Mapping[str, Any], *, by_id: bool) -> bool:
    if "aircraft" in news or "component" in news or ("position" in news and removal.position):
        return True
    if "finding" not in news or removal.finding is not Finding.CONFIRMED:
        return False
    # A confirmed failure would be lost, so the row must be plainly about the same unit.
    if any(name in news and getattr(removal, name) for name in ("serial_off", "part_number")):
        return True
    is_placed = removal.position or removal.serial_off or removal.component.quantity == 1
    return not (by_id or is_placed)


def _first(names: Collection[str], news: dict[str, Any]) -> dict[str, Any]:
    """Return the news with those fields in front."""
    return {name: new for name, new in news.items() if name in names} | news


def _shown(value: object) -> object:
    if isinstance(value, Aircraft):
        return value.registration
    return value.code if isinstance(value, Component) else value
