"""Time moves windows, horizons and warnings too, so every tree is assessed at least daily."""

from sqlalchemy import Select, select

from app import __version__
from app.assessments.lag import IS_STALE
from app.audit.service import WORKER
from app.changes.unit_of_work import changing, enqueue_assessment
from app.clock import today
from app.database.queue import every_minute
from app.database.sessions import transaction
from app.models.assessments import LatestAssessment
from app.models.fleets import Fleet
from app.models.trees import Tree


def _due() -> Select[Tree]:
    """Not those that are stale already: they have a job waiting."""
    outdated = (LatestAssessment.attempted_on < today()) | (
        LatestAssessment.software_version != __version__
    )
    return select(Tree).join(LatestAssessment).where(outdated, ~IS_STALE)


@every_minute
def reassess_due_trees() -> None:
    with transaction() as session:
        fleet_ids = set(session.scalars(_due().with_only_columns(Tree.fleet_id)))
    for fleet_id in sorted(fleet_ids):
        with (
            transaction() as session,
            changing(session, WORKER, session.get_one(Fleet, fleet_id)) as change,
        ):
            due = _due().where(Tree.fleet_id == fleet_id).with_only_columns(Tree.id)
            change.trees.update(session.scalars(due))


@every_minute
def resume_stale_trees() -> None:
    """A job that ended in an error is gone, and its trees would wait for the next write."""
    with transaction() as session:
        stale = select(Tree.fleet_id).outerjoin(LatestAssessment).where(IS_STALE).distinct()
        for fleet_id in session.scalars(stale).all():
            enqueue_assessment(session, fleet_id)
