"""Tables of removals or failures. A row that is already on record is recognised, not doubled."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

from sqlalchemy import select

from app.errors import FieldError
from app.fleets.removals.checking import Checker, Content
from app.fleets.removals.models import Removal
from app.fleets.removals.schemas import FailureIn
from app.fleets.removals.service import new_batch, note_effect
from app.fleets.saving import Outcome, Rows
from app.lifedata.log import EntryKind, Finding
from app.monitoring.changes import FleetChange

# Two records of one unit on one day are different events only if they disagree on one of these.
_TELLING = ("kind", "aircraft_hours", "unit_hours", "serial_off", "serial_on")


def _occasion(record: Content | Removal) -> Hashable:
    return (record.aircraft.id, record.component.id, record.position, record.date)


class _Stored:
    """The records that a row may stand for. Each is matched by one row at most."""

    def __init__(self, removals: Iterable[Removal]) -> None:
        self.by_external_id: dict[str, Removal] = {}
        self.occasions: Counter[Hashable] = Counter()
        self._by_digest: defaultdict[str, list[Removal]] = defaultdict(list)
        self._by_occasion: defaultdict[Hashable, list[Removal]] = defaultdict(list)
        self._matched: set[int] = set()
        for removal in removals:
            if removal.external_id:
                self.by_external_id[removal.external_id] = removal
            self._by_digest[removal.sent_digest].append(removal)
            if removal.void_reason is None:
                self._by_occasion[_occasion(removal)].append(removal)
                self.occasions[_occasion(removal)] += 1

    def take(self, candidates: Iterable[Removal]) -> Removal | None:
        found = next((removal for removal in candidates if removal.id not in self._matched), None)
        if found:
            self._matched.add(found.id)
        return found

    def take_identical(self, content: Content, external_id: str | None) -> Removal | None:
        if external_id is None:
            return self.take(self._by_digest.get(content.digest, ()))
        found = self.by_external_id.get(external_id)
        self.take([found] if found else [])
        return found

    def take_same_event(self, content: Content) -> Removal | None:
        """As when a later export gives the same removal with its finding."""
        return self.take(
            removal
            for removal in self._by_occasion.get(_occasion(content), ())
            if all(
                None in (pair := (getattr(removal, name), getattr(content, name)))
                or pair[0] == pair[1]
                for name in _TELLING
            )
        )


class _Import:
    def __init__(self, change: FleetChange, registrations: set[str]) -> None:
        self.change = change
        self.batch = new_batch(change)
        self.checker = Checker(change.session, change.fleet, registrations)
        query = select(Removal).filter_by(fleet_id=change.fleet.id).order_by(Removal.id)
        self.stored = _Stored(change.session.scalars(query))

    def create(self, content: Content, external_id: str | None) -> None:
        self._check(content)
        if self.stored.occasions[_occasion(content)]:
            self.batch.warn("another record is for the same unit on the same day; both are counted")
        self.stored.occasions[_occasion(content)] += 1
        self.batch.create(
            Removal(
                fleet_id=self.change.fleet.id,
                external_id=external_id,
                sent_digest=content.digest,
                **content.values(),
            )
        )
        note_effect(self.change, self.checker, content)

    def revise(self, removal: Removal, content: Content) -> None:
        if (removal.kind is EntryKind.FAILURE) != (content.kind is EntryKind.FAILURE):
            other = "a failure" if removal.kind is EntryKind.FAILURE else "a removal"
            raise FieldError("external_id", f"{removal.external_id} is already used by {other}")
        if removal.void_reason:
            self.batch.warn(f"record {removal.id} is void and stays so: {removal.void_reason}")
        if removal.sent_digest == content.digest:
            self.batch.keep()
            return
        before = Content.of(removal)
        removal.sent_digest = content.digest
        if self.batch.update(removal, self._news(before, content)):
            after = Content.of(removal)
            self._check(after)
            note_effect(self.change, self.checker, before)
            note_effect(self.change, self.checker, after)

    def _news(self, before: Content, content: Content) -> dict[str, Any]:
        """A blank cell erases nothing, and `pending` does not undo a finding."""
        news = {name: value for name, value in content.values().items() if value is not None}
        if content.component is not before.component:
            news |= {"position": content.position, "part_number": content.part_number}
        if content.finding is Finding.PENDING and before.finding not in (None, Finding.PENDING):
            self.batch.warn(f"the finding on record, {before.finding}, is kept")
            del news["finding"]
        return news

    def _check(self, content: Content) -> None:
        for warning in self.checker.check(content):
            self.batch.warn(warning)


def save_removals(change: FleetChange, rows: Rows[FailureIn]) -> Outcome:
    rows = list(rows)
    run = _Import(change, {given.aircraft for _, given in rows})
    external_ids: set[str] = set()
    unmatched = []
    for number, given in rows:
        with run.batch.row(number):
            content = run.checker.resolve(dict(given))
            if given.external_id:
                run.batch.claim(given.external_id, given, "external_id")
                if given.external_id in external_ids:
                    run.batch.keep()
                    continue
                external_ids.add(given.external_id)
            if stored := run.stored.take_identical(content, given.external_id):
                run.revise(stored, content)
            else:
                unmatched.append((number, content, given.external_id))
    # Only after the exact matches, so that a loose one cannot take another row's record.
    for number, content, external_id in unmatched:
        with run.batch.row(number):
            if external_id is None and (stored := run.stored.take_same_event(content)):
                run.revise(stored, content)
            else:
                run.create(content, external_id)
    return run.batch.finish()
