"""The severity that belongs with a revision. It is stored once, on the failure condition."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.core.risk.profiles import Severity
from app.models.audit import AuditEntry
from app.models.plans import Plan
from app.models.trees import Revision


def severity_under(session: Session, revision: Revision) -> Severity:
    """Return the tree's severity when the revision was last in force, or else what it would be."""
    tree = revision.tree
    in_force = select(Revision.number).join(Plan).where(Plan.tree_id == tree.id).distinct()
    numbers = set(session.scalars(in_force))
    if revision.number not in numbers:
        return revision.proposed_severity or tree.severity
    successor = min((number for number in numbers if number > revision.number), default=None)
    if successor is None:
        return tree.severity
    of_tree = (AuditEntry.fleet_id == tree.fleet_id) & AuditEntry.subject.endswith(
        f"/trees/{tree.code}", autoescape=True
    )
    uploaded_at = select(func.min(AuditEntry.log_position)).where(
        of_tree,
        AuditEntry.action == "tree.revise",
        AuditEntry.after["revision"].as_integer() == successor,
    )
    later_edits = select(AuditEntry.before["severity"].as_string()).where(
        of_tree,
        AuditEntry.action == "tree.update",
        AuditEntry.log_position >= uploaded_at.correlate(None).scalar_subquery(),
    )
    return Severity(session.scalar(later_edits.order_by(AuditEntry.id).limit(1)) or tree.severity)
