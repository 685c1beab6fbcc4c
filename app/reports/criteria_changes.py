"""A period's changes to what the trees are judged by: the profile, its objectives, severities."""

from collections.abc import Iterator

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.differences import differences
from app.core.periods import Period
from app.core.wording import hours
from app.models.audit import AuditEntry
from app.models.fleets import Fleet
from app.profiles.history import profile_facts
from app.profiles.schemas import ProfileOut
from app.profiles.service import get_version, version_at
from app.reports.document import Block, table

# What changed, from what, and to what.
_Change = tuple[str, str, str]


def criteria_changes(session: Session, fleet: Fleet, period: Period) -> Block:
    query = (
        select(AuditEntry)
        .where(AuditEntry.fleet_id == fleet.id)
        .where(AuditEntry.action.in_(["fleet.update", "profile.apply", "tree.update"]))
        .where(AuditEntry.at >= period.opens, AuditEntry.at < period.closes)
        .order_by(AuditEntry.id.desc())
    )
    return table(
        ["Date", "What", "From", "To", "By"],
        (
            [entry.at, *change, entry.caused_by or entry.actor]
            for entry in session.scalars(query).all()
            for change in _changes(session, entry)
        ),
        empty="No profile, objective or severity changed in the period.",
        whole=True,
    )


def _changes(session: Session, entry: AuditEntry) -> Iterator[_Change]:
    before, after = entry.before or {}, entry.after or {}
    if entry.action == "tree.update":
        if before["severity"] != after["severity"]:
            yield f"Severity of {after['code']}", before["severity"], after["severity"]
    elif entry.action == "profile.apply":
        versions = after["version"] - 1, after["version"]
        yield from _between(*(get_version(session, after["risk_profile"], n) for n in versions))
    else:
        codes = before["risk_profile"], after["risk_profile"]
        if codes[0] != codes[1]:
            yield from _between(*(version_at(session, code, entry.at) for code in codes))
        for name, label in (("life_hours", "Life"), ("average_flight_hours", "Average flight")):
            if before[name] != after[name]:
                yield label, hours(before[name]), hours(after[name])


def _between(old: ProfileOut, new: ProfileOut) -> Iterator[_Change]:
    yield "Risk profile", f"{old.code}, version {old.version}", f"{new.code}, version {new.version}"
    for each in differences(profile_facts(old), profile_facts(new)):
        yield each.what, each.before, each.after
