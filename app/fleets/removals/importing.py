"""Tables of removals or failures. A row that is already on record is recognised, not doubled."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from sqlalchemy import Row, select

from app.database.bulk import among, copy_rows, new_ids
from app.errors import FieldError
from app.fleets.aircraft.service import MOST_NAMED
from app.fleets.removals.checking import Checker, Content
from app.fleets.removals.models import Removal
from app.fleets.removals.schemas import FailureIn, RemovalOut
from app.fleets.removals.service import new_batch, note_effect
from app.fleets.saving import Outcome, Rows, Write, audit_all
from app.lifedata.log import EntryKind, Finding
from app.monitoring.changes import FleetChange

# Two records of one unit on one day are different events only if they disagree on one of these.
_TELLING = ("kind", "aircraft_hours", "unit_hours", "serial_off", "serial_on")
_OCCASION = ("aircraft_id", "component_id", "position", "date")
_PLAIN = ("position", "date", "finding", "part_number", "reason", *_TELLING)

# The columns of a removal by which a row is matched to it: far lighter than the model.
_Known = Row[*tuple[Any, ...]]


class _Sent(NamedTuple):
    number: int | None
    content: Content
    digest: str
    external_id: str | None


def _occasion(content: Content) -> Hashable:
    return (content.aircraft.id, content.component.id, content.position, content.date)


class _Stored:
    """The records that the rows may stand for. Each is matched by one row at most."""

    def __init__(self, change: FleetChange, rows: Sequence[_Sent]) -> None:
        self.occasions: Counter[Hashable] = Counter()
        self._by_external_id: dict[str, _Known] = {}
        self._by_digest: defaultdict[str, list[_Known]] = defaultdict(list)
        self._by_occasion: defaultdict[Hashable, list[_Known]] = defaultdict(list)
        self._matched: set[int] = set()
        external_ids = {row.external_id for row in rows if row.external_id}
        digests = {row.digest for row in rows if not row.external_id}
        names = (*_OCCASION, *_TELLING, "id", "external_id", "sent_digest", "void_reason")
        query = select(*(getattr(Removal, name) for name in names)).where(
            Removal.fleet_id == change.fleet.id,
            (
                among(Removal.aircraft_id, {row.content.aircraft.id for row in rows})
                & among(Removal.date, {row.content.date for row in rows})
            )
            | among(Removal.external_id, external_ids)
            | among(Removal.sent_digest, digests),
        )
        in_parts = query.order_by(Removal.id).execution_options(yield_per=5000)
        for known in change.session.execute(in_parts):
            if known.external_id in external_ids:
                self._by_external_id[known.external_id] = known
            if known.sent_digest in digests:
                self._by_digest[known.sent_digest].append(known)
            if known.void_reason is None:
                occasion = known[: len(_OCCASION)]
                self.occasions[occasion] += 1
                if digests:
                    self._by_occasion[occasion].append(known)

    def _take(self, candidates: Iterable[_Known]) -> _Known | None:
        found = next((known for known in candidates if known.id not in self._matched), None)
        if found:
            self._matched.add(found.id)
        return found

    def take_identical(self, row: _Sent) -> _Known | None:
        if row.external_id is None:
            return self._take(self._by_digest.get(row.digest, ()))
        if found := self._by_external_id.get(row.external_id):
            self._matched.add(found.id)
        return found

    def take_same_event(self, content: Content) -> _Known | None:
        """As when a later export gives the same removal with its finding."""
        return self._take(
            known
            for known in self._by_occasion.get(_occasion(content), ())
            if all(
                None in (pair := (getattr(known, name), getattr(content, name)))
                or pair[0] == pair[1]
                for name in _TELLING
            )
        )


class _Import:
    def __init__(self, change: FleetChange, few: Sequence[FailureIn] | None) -> None:
        self.change = change
        self.batch = new_batch(change)
        self.checker = Checker(
            change.session, change.fleet, None if few is None else list(map(vars, few))
        )

    def resolve(self, rows: Rows[FailureIn]) -> list[_Sent]:
        resolved = []
        firsts: dict[str, _Sent] = {}
        for number, given in rows:
            with self.batch.row(number):
                content = self.checker.resolve(vars(given))
                row = _Sent(number, content, content.digest, given.external_id)
                first = firsts.setdefault(row.external_id, row) if row.external_id else row
                if first is row:
                    resolved.append(row)
                elif first.digest == row.digest:
                    self.batch.keep()
                else:
                    message = f"row {first.number} gives this removal other values"
                    raise FieldError("external_id", message)
        return resolved

    def match(self, rows: Sequence[_Sent]) -> list[_Sent]:
        """Revises the records that rows stand for, and returns the other rows, checked."""
        stored = _Stored(self.change, rows)
        # The exact matches first, so that a loose one cannot take another row's record.
        exact = [stored.take_identical(row) for row in rows]
        new, differing = [], {}
        for row, known in zip(rows, exact, strict=True):
            with self.batch.row(row.number):
                if known is None and row.external_id is None:
                    known = stored.take_same_event(row.content)
                if known is None:
                    self._check_new(row.content, stored.occasions)
                    new.append(row)
                elif self._differs(known, row):
                    differing[known.id] = row
        query = select(Removal).where(among(Removal.id, differing)).order_by(Removal.id)
        for removal in self.change.session.scalars(query).all():
            with self.batch.row(differing[removal.id].number):
                self._revise(removal, differing[removal.id])
        return new

    def _check_new(self, content: Content, occasions: Counter[Hashable]) -> None:
        self._check(content)
        occasion = _occasion(content)
        occasions[occasion] += 1
        if occasions[occasion] > 1:
            self.batch.warn("another record is for the same unit on the same day; both are counted")

    def _differs(self, known: _Known, row: _Sent) -> bool:
        if (known.kind is EntryKind.FAILURE) != (row.content.kind is EntryKind.FAILURE):
            other = "a failure" if known.kind is EntryKind.FAILURE else "a removal"
            raise FieldError("external_id", f"{known.external_id} is already used by {other}")
        if known.void_reason:
            self.batch.warn(f"record {known.id} is void and stays so: {known.void_reason}")
        if known.sent_digest == row.digest:
            self.batch.keep(known.id)
        return bool(known.sent_digest != row.digest)

    def _revise(self, removal: Removal, row: _Sent) -> None:
        before = Content.of(removal)
        if self.batch.update(removal, self._news(before, row.content)):
            self._check(Content.of(removal))
            note_effect(self.change, self.checker, before)
        removal.sent_digest = row.digest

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
        note_effect(self.change, self.checker, content)


def _insert(change: FleetChange, rows: Sequence[_Sent]) -> list[int]:
    ids, fleet_id = new_ids(change.session, Removal, len(rows)), change.fleet.id

    def columns(removal_id: int, row: _Sent) -> list[object]:
        content = row.content
        plain = (getattr(content, name) for name in _PLAIN)
        # As text: the driver would write an enumeration's name.
        values = [str(v) if isinstance(v, EntryKind | Finding) else v for v in plain]
        owners = (fleet_id, content.aircraft.id, content.component.id)
        return [removal_id, *owners, row.external_id, row.digest, *values]

    def shown(removal_id: int, row: _Sent) -> RemovalOut:
        content = row.content
        own = {"id": removal_id, "external_id": row.external_id, "void_reason": None}
        owners = {"aircraft": content.aircraft.registration, "component": content.component.code}
        return RemovalOut.model_validate(content.values() | own | owners)

    names = ("id", "fleet_id", "aircraft_id", "component_id", "external_id", "sent_digest")
    copy_rows(change.session, Removal, (*names, *_PLAIN), map(columns, ids, rows))
    created = map(shown, ids, rows)
    audit_all(change, (("removal.create", f"removals/{new.id}", None, new) for new in created))
    return ids


def save_removals(change: FleetChange, rows: Rows[FailureIn]) -> Outcome:
    # The rows are taken one by one: a long table's would fill the memory. The first tell the
    # checker whether it needs a few aircraft or all.
    rest = iter(rows)
    first = list(islice(rest, MOST_NAMED + 1))
    run = _Import(change, [row for _, row in first] if len(first) <= MOST_NAMED else None)
    new = run.match(run.resolve(chain(first, rest)))
    outcome = run.batch.finish()
    if new:
        outcome.created += len(new)
        outcome.trail.writes += [Write(removal_id, None) for removal_id in _insert(change, new)]
    return outcome
