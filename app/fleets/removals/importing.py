"""Tables of removals or failures. A row that is already on record is recognised, not doubled."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import chain, islice
from operator import attrgetter
from typing import Any

from sqlalchemy import select

from app.changes.overwrites import Consent
from app.changes.saving import Outcome, Rows, Write, audit_all
from app.changes.unit_of_work import FleetChange
from app.core.lifedata.log import EntryKind, Finding
from app.database.bulk import among, copy_rows, new_ids
from app.fleets.aircraft.service import MOST_NAMED
from app.fleets.removals.checking import Checker, Content
from app.fleets.removals.matching import Known, Matcher, Sent
from app.fleets.removals.revising import Reviser, stays_void
from app.fleets.removals.schemas import FailureIn, RemovalOut
from app.fleets.removals.service import SAME_UNIT_AND_DAY, new_batch, no_longer_pending
from app.kit.errors import FieldError
from app.models.removals import Removal

_PLAIN = (
    *("position", "date", "kind", "finding", "part_number", "reason"),
    *("aircraft_hours", "unit_hours", "serial_off", "serial_on"),
)
# What a row gives besides its `Content`.
_EXTRAS = ("external_id", "work_order", "void_reason")
_extras_of = attrgetter(*_EXTRAS)
_WITHOUT_CONSENT = Consent()


class _Import:
    def __init__(
        self, change: FleetChange, few: Sequence[FailureIn] | None, consent: Consent
    ) -> None:
        self.change = change
        self.batch = new_batch(change)
        self.reviser = Reviser(self.batch, consent)
        self.checker = Checker(
            change.session, change.fleet, None if few is None else list(map(vars, few))
        )

    def resolve(self, rows: Rows[FailureIn]) -> list[Sent]:
        resolved = []
        firsts: dict[str, Sent] = {}
        for number, given in rows:
            with self.batch.row(number):
                values = vars(given)
                content = self._content_of(values)
                row = Sent(number, content, content.digest, *map(values.get, _EXTRAS))
                first = firsts.setdefault(row.external_id, row) if row.external_id else row
                if first is row:
                    resolved.append(row)
                elif first._replace(number=number) == row:
                    self.batch.keep()
                else:
                    raise FieldError(
                        "external_id",
                        f"row {first.number} gives this removal other values. If they are parts "
                        "of one job, give its number as work_order",
                    )
        return resolved

    def _content_of(self, values: dict[str, Any]) -> Content:
        if not (values.get("void_reason") and values["component"]):
            return self.checker.resolve(values)
        # A void record may have a position or part number that its component has since lost.
        as_stored = {name: values[name] for name in ("position", "part_number")}
        return replace(self.checker.resolve(values | dict.fromkeys(as_stored)), **as_stored)

    def match(self, rows: Sequence[Sent]) -> list[Sent]:
        """Revises the records that rows stand for, and returns the other rows, checked."""
        matcher = Matcher(self.change, rows)
        new, differing = [], {}
        for row, known in zip(rows, matcher.match(), strict=True):
            with self.batch.row(row.number):
                if known is None:
                    self._check_new(row, matcher.occasions)
                    new.append(row)
                elif self._may_differ(known, row):
                    differing[known.id] = row
                else:
                    self.batch.keep(known.id)
        query = select(Removal).where(among(Removal.id, differing)).order_by(Removal.id)
        for removal in self.change.session.scalars(query).all():
            with self.batch.row(differing[removal.id].number):
                self._revise(removal, differing[removal.id])
        return new

    def _check_new(self, row: Sent, occasions: Counter[Hashable]) -> None:
        if row.void_reason:
            return
        self._check(row.content, row.number)
        occasions[row.occasion] += 1
        if occasions[row.occasion] > 1:
            message = "another record is for the same unit on the same day; both are counted"
            self.batch.warn(SAME_UNIT_AND_DAY(message))

    def _may_differ(self, known: Known, row: Sent) -> bool:
        if (known.kind is EntryKind.FAILURE) != (row.content.kind is EntryKind.FAILURE):
            other = "a failure" if known.kind is EntryKind.FAILURE else "a removal"
            raise FieldError("external_id", f"{known.external_id} is already used by {other}")
        if known.void_reason and not row.void_reason:
            self.batch.warn(stays_void(known.id, known.void_reason))
        return (
            known.sent_digest != row.digest
            or row.work_order not in (None, known.work_order)
            or row.void_reason not in (None, known.void_reason)
        )

    def _revise(self, removal: Removal, row: Sent) -> None:
        before, was_void = Content.of(removal), removal.void_reason is not None
        by_id = row.external_id is not None
        if self.reviser.revise(removal, _news(removal, row), row.number, by_id=by_id):
            after = Content.of(removal)
            self.change.components.add(after.component.id)
            is_moved, is_void = after.is_moved_from(before), removal.void_reason is not None
            if is_moved and not is_void:
                self._check(after, row.number, removal.id)
            if (is_moved or is_void) and not was_void:
                self.checker.note_effect(self.change, before)
        # A row that only repeats the record, as in an export, is not what its sender last gave.
        if row.digest != before.digest:
            removal.sent_digest = row.digest

    def _check(self, content: Content, number: int | None, replacing: int | None = None) -> None:
        for warning in self.checker.check_row(content, number, replacing):
            self.batch.warn(warning)
        self.checker.note_effect(self.change, content)


def _news(removal: Removal, row: Sent) -> dict[str, Any]:
    """Return what the row says of its record. A blank cell erases nothing."""
    content, is_repeat = row.content, row.digest == removal.sent_digest
    said = {} if is_repeat else content.values()
    said["void_reason"] = row.void_reason
    if not (is_repeat and "work_order" in removal.amended_fields):
        said["work_order"] = row.work_order
    news = {name: value for name, value in said.items() if value is not None}
    if is_repeat:
        return news
    if content.component is not removal.component:
        news |= {"position": content.position, "part_number": content.part_number}
    if content.finding is None and no_longer_pending(removal, content.kind):
        news["finding"] = None
    return news


def _insert(change: FleetChange, rows: Sequence[Sent]) -> list[int]:
    ids, fleet_id = new_ids(change.session, Removal, len(rows)), change.fleet.id

    def columns(removal_id: int, row: Sent) -> list[object]:
        content = row.content
        plain = (getattr(content, name) for name in _PLAIN)
        # As text: the driver would write an enumeration's name.
        values = [str(v) if isinstance(v, EntryKind | Finding) else v for v in plain]
        owners = (fleet_id, content.aircraft.id, content.component.id)
        return [removal_id, *owners, row.digest, *_extras_of(row), *values]

    def shown(removal_id: int, row: Sent) -> RemovalOut:
        content = row.content
        own = {"id": removal_id, **dict(zip(_EXTRAS, _extras_of(row), strict=True))}
        owners = {"aircraft": content.aircraft.registration, "component": content.component.code}
        return RemovalOut.model_validate(content.values() | own | owners)

    names = ("id", "fleet_id", "aircraft_id", "component_id", "sent_digest", *_EXTRAS)
    copy_rows(change.session, Removal, (*names, *_PLAIN), map(columns, ids, rows))
    created = map(shown, ids, rows)
    audit_all(change, (("removal.create", f"removals/{new.id}", None, new) for new in created))
    return ids


def save_removals(
    change: FleetChange, rows: Rows[FailureIn], consent: Consent = _WITHOUT_CONSENT
) -> Outcome:
    """Save the rows. The caller must pass the outcome's `overwrites` to `require_consent`."""
    # The rows are taken one by one: a long table's would fill the memory. The first tell the
    # checker whether it needs a few aircraft or all.
    rest = iter(rows)
    first = list(islice(rest, MOST_NAMED + 1))
    run = _Import(change, [row for _, row in first] if len(first) <= MOST_NAMED else None, consent)
    new = run.match(run.resolve(chain(first, rest)))
    run.batch.problems += run.checker.hours_problems()
    outcome = run.batch.finish()
    outcome.overwrites = sorted(run.reviser.overwrites, key=lambda each: each.row or 0)
    if new:
        outcome.created += len(new)
        outcome.trail.writes += [Write(removal_id, None) for removal_id in _insert(change, new)]
    return outcome
