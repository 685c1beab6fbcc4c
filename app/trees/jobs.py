import logging

from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from app.audit.service import WORKER
from app.database.queue import ANALYSIS_QUEUE, queue
from app.database.sessions import transaction
from app.errors import CutwatchError
from app.fleets.models import Fleet
from app.monitoring.changes import announce, changing
from app.monitoring.plans.service import plan_for_revision, threshold_for
from app.risk.analysis import AnalysisOptions
from app.trees.analysis_process import Solution, analyse_apart
from app.trees.models import Revision, RevisionStatus
from app.trees.service import ANALYSE_REVISION, model_of

log = logging.getLogger(__name__)


@queue.task(name=ANALYSE_REVISION, queue=ANALYSIS_QUEUE)
def analyse_revision(revision_id: int) -> None:
    try:
        _analyse(revision_id)
    except OperationalError:
        raise  # The worker runs the job again once the database is back.
    except CutwatchError as error:
        _finish(revision_id, str(error))
    except Exception:
        # Left running, the revision would keep its tree waiting for ever.
        log.exception("The analysis of revision %s failed", revision_id)
        _finish(
            revision_id, "An internal error stopped the analysis. The worker's log has details."
        )


def _pending(session: Session, revision_id: int) -> Revision | None:
    revision = session.get_one(Revision, revision_id, with_for_update=True, populate_existing=True)
    return revision if revision.status.pending else None


def _analyse(revision_id: int) -> None:
    with transaction() as session:
        revision = _pending(session, revision_id)
        if revision is None:
            return
        revision.status = RevisionStatus.RUNNING
        announce(session, revision.tree.fleet_id)
        model = model_of(revision)
        options = AnalysisOptions(
            top=revision.top,
            mission_time=revision.mission_time,
            event_model=revision.event_model,
            pareto=threshold_for(session, revision),
        )
    _finish(revision_id, analyse_apart(model, options))


def _finish(revision_id: int, outcome: Solution | str) -> None:
    with transaction() as session:
        tree = session.get_one(Revision, revision_id).tree
        with changing(session, WORKER, session.get_one(Fleet, tree.fleet_id)) as change:
            revision = _pending(session, revision_id)
            if revision is None:
                return
            change.trees.add(tree.id)
            if isinstance(outcome, str):
                revision.status, revision.error = RevisionStatus.FAILED, outcome
                return
            analysis, revision.diagrams = outcome
            revision.status = RevisionStatus.READY
            revision.analysis = analysis.model_dump(mode="json")
            plan_for_revision(change, revision)
