"""Reports that a tree can no longer be assessed, or is assessed again.

A blocked tree raises no alert, so its silence must not pass for good news.
"""

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.audit.service import WORKER, record
from app.models.audit import AuditEntry
from app.models.fleets import Fleet
from app.models.history import AssessmentRef
from app.models.trees import Tree
from app.notifications.outbox import notify

BLOCKED, RESUMED = "tree.blocked", "tree.resumed"


def report_blocked(session: Session, fleet: Fleet, last: AssessmentRef, problem: str) -> None:
    text = (
        f"{problem}\n\nIts figures and alerts stay as of {last.as_of}. "
        "A new breach would raise no alert."
    )
    _report(session, fleet, last, BLOCKED, "can no longer be assessed", text, problem)


def report_resumed(session: Session, fleet: Fleet, new: AssessmentRef) -> None:
    text = f"Its figures and alerts are as of {new.as_of}."
    _report(session, fleet, new, RESUMED, "is assessed again", text, None)


def _report(
    session: Session,
    fleet: Fleet,
    assessment: AssessmentRef,
    event: str,
    news: str,
    text: str,
    problem: str | None,
) -> None:
    """Audit the event and notify every channel, unless it is the last one reported."""
    code = session.get_one(Tree, assessment.tree_id).code
    subject = f"fleets/{fleet.code}/trees/{code}"
    noted = select(AuditEntry.action).filter_by(subject=subject).order_by(AuditEntry.id.desc())
    last = session.scalar(noted.where(AuditEntry.action.in_([BLOCKED, RESUMED])).limit(1))
    if event == (last or RESUMED):
        return
    facts = {"tree": code, "assessment_id": assessment.id, "problem": problem}
    record(session, WORKER, event, subject, after=facts, fleet_id=fleet.id)
    notify(session, fleet, event, f"{fleet.code} {code} {news}", text, facts, page=("trees", code))
