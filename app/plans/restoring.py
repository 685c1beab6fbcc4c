"""Brings an earlier revision back as a new one, so that the history only grows."""

from app.changes.unit_of_work import FleetChange
from app.kit.errors import ConflictError
from app.models.trees import Revision, RevisionStatus
from app.plans.service import active_plan, last_plan_under
from app.trees.rereading import current_content
from app.trees.revising import Content, Proposal, add_revision
from app.trees.schemas import Restoration, RevisionSettings
from app.trees.severities import severity_under


def restore(change: FleetChange, earlier: Revision, given: Restoration) -> Revision:
    """Make a revision with the content, settings, severity and last plan of `earlier`."""
    session, tree = change.session, earlier.tree
    in_force = active_plan(session, tree)
    if earlier.status.pending or earlier.waits or (in_force and in_force.revision is earlier):
        state = "in force" if in_force and in_force.revision is earlier else earlier.state
        raise ConflictError(f"Revision {earlier.number} is {state}: there is nothing to restore.")
    content = Content.of(earlier) if earlier.reading_is_current else current_content(earlier)
    content.notes.append(f"It restores revision {earlier.number}.")
    severity = given.severity or severity_under(session, earlier)
    plan = last_plan_under(session, earlier)
    proposal = Proposal(
        severity=None if severity is tree.severity else severity,
        plan_version=plan.version if plan else None,
    )
    # Nobody has seen the figures of one that failed, so it is judged as an upload is.
    settings = RevisionSettings(adopt=earlier.status is RevisionStatus.READY)
    revision = add_revision(change, tree, earlier, content, settings, proposal)
    facts = {"revision": revision.number, "restored": earlier.number, "severity": severity}
    change.audit("tree.restore", f"trees/{tree.code}", None, facts | {"reason": given.reason})
    return revision
