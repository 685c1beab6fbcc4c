"""Hints for the removal form: what is on record about the aircraft and unit that it names."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from app.clock import today
from app.core.wording import counted, hours
from app.fleets.aircraft.service import Register
from app.fleets.components.service import identify_component, known_position
from app.fleets.hours_cache import history_of
from app.fleets.removals.service import REMOVAL_KINDS
from app.kit.errors import FieldError
from app.models.aircraft import Aircraft
from app.models.audit import AuditEntry
from app.models.components import Component
from app.models.fleets import Fleet
from app.models.removals import Removal

SUBJECTS = ("aircraft", "component", "position", "date")
# How far back to look for what a form has logged, so that a long log costs no more.
_RECENT = 2000


@dataclass(frozen=True)
class Subject:
    """The aircraft, unit and day that a form names, as far as it is filled in."""

    aircraft: Aircraft | None
    component: Component | None
    position: str | None
    day: date

    @classmethod
    def of(cls, session: Session, fleet: Fleet, values: Mapping[str, Any]) -> Self:
        typed = {name: str(values.get(name) or "").replace("\0", "").strip() for name in SUBJECTS}
        aircraft = Register(session, fleet, {typed["aircraft"]}).find(typed["aircraft"])
        component, position, day = None, None, today()
        with suppress(ValueError):
            day = date.fromisoformat(typed["date"])
        if typed["component"]:
            with suppress(FieldError):
                component, _ = identify_component(session, fleet, typed["component"])
                position = only_position(component) or known_position(component, typed["position"])
        return cls(aircraft, component, position, day)

    def records(self) -> Select[Removal]:
        return select(Removal).filter_by(
            aircraft=self.aircraft,
            component=self.component,
            position=self.position,
            void_reason=None,
        )


def only_position(component: Component) -> str | None:
    return component.positions[0] if component.quantity == 1 else None


def last_hours(session: Session, aircraft: Aircraft | None) -> str:
    if aircraft is None:
        return ""
    flying = history_of(session, aircraft).flying
    if not flying.days:
        return f"{aircraft.registration} has no hours on record."
    age = (today() - flying.days[-1]).days
    ago = f", {counted(age, 'day')} ago" if age > 0 else ""
    return f"Last known: {hours(flying.total)} on {flying.days[-1]}{ago}."


def serial_on_record(session: Session, subject: Subject) -> str:
    if not (subject.aircraft and subject.position):
        return ""
    earlier = subject.records().where(Removal.kind.in_(REMOVAL_KINDS), Removal.date <= subject.day)
    last = session.scalar(earlier.order_by(Removal.date.desc(), Removal.id.desc()).limit(1))
    return f"On record: {last.serial_on}, fitted {last.date}." if last and last.serial_on else ""


def likely_duplicate(session: Session, subject: Subject, besides: int | None = None) -> str:
    if not (subject.aircraft and subject.component):
        return ""
    same_day = subject.records().where(Removal.date == subject.day, Removal.id != besides)
    if duplicate := session.scalar(same_day.limit(1)):
        return f"Already logged? Record {duplicate.id} is for the same unit on the same day."
    return ""


def _recent(fleet: Fleet) -> Select[int]:
    query = select(Removal.id).filter_by(fleet_id=fleet.id)
    return query.order_by(Removal.id.desc()).limit(_RECENT)


def last_aircraft(session: Session, fleet: Fleet, user: str) -> str | None:
    """Return the aircraft of the last removal that this user logged by form.

    Imports are left out: the last row of a file says nothing of where the user is working.
    """
    address = func.concat(f"fleets/{fleet.code}/removals/", Removal.id)
    logged = select(AuditEntry.id).filter_by(actor=user, action="removal.create", subject=address)
    return session.scalar(
        select(Aircraft.registration)
        .join(Removal)
        .where(Removal.id.in_(_recent(fleet)), Removal.form_key.is_not(None), logged.exists())
        .order_by(Removal.id.desc())
        .limit(1)
    )


def sent_before(session: Session, fleet: Fleet, form_key: str, removal_id: int) -> int | None:
    """Return the id of the record that the same form made before it was altered and sent again."""
    same_form = Removal.form_key.startswith(form_key, autoescape=True)
    query = select(func.max(Removal.id)).where(Removal.id.in_(_recent(fleet)), same_form)
    return session.scalar(query.where(Removal.id < removal_id, Removal.void_reason.is_(None)))
