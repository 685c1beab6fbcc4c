"""Gathers an assessment's doubts and occurrences from the database, for its evidence bundle."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.alerts.renamed_aircraft import renamed_since
from app.evidence.recomputing import Recomputation
from app.evidence.review import RecordedAcceptance, RecordedDoubt, RecordedOccurrence, Review
from app.models.doubts import DoubtAcceptance, DoubtRecord
from app.models.fleets import Fleet
from app.models.history import Assessment
from app.models.occurrences import OccurrenceRecord


def review_of(
    session: Session, fleet: Fleet, assessment: Assessment, again: Recomputation
) -> Review:
    """Return its doubts as recorded, with the civil verdict and occurrences as recomputed."""
    explained = select(OccurrenceRecord).where(OccurrenceRecord.explanation.is_not(None))
    explanations = {
        (each.aircraft, each.date): {
            name: getattr(each, name) for name in ("explanation", "explained_by", "explained_at")
        }
        for each in session.scalars(explained.filter_by(tree_id=assessment.tree_id))
    }
    names = renamed_since(session, fleet, assessment.id) if explanations else {}
    return Review(
        civil=again.civil,
        doubts=_doubts(session, fleet, assessment),
        occurrences=[
            RecordedOccurrence(
                **dict(each),
                **explanations.get((names.get(each.aircraft, each.aircraft), each.date), {}),
            )
            for each in again.occurrences
        ],
    )


def _doubts(session: Session, fleet: Fleet, assessment: Assessment) -> list[RecordedDoubt]:
    query = select(DoubtRecord).where(
        DoubtRecord.tree_id == assessment.tree_id,
        DoubtRecord.raised_in <= assessment.id,
        (DoubtRecord.ended_in > assessment.id)
        # The doubts of a retired tree ended with no later assessment.
        | DoubtRecord.ended_in.is_(None)
        & (DoubtRecord.ended_at.is_(None) | (DoubtRecord.ended_at > assessment.created_at)),
    )
    acceptances = session.scalars(
        select(DoubtAcceptance).filter_by(fleet_id=fleet.id).order_by(DoubtAcceptance.id)
    ).all()
    return [
        RecordedDoubt(
            id=doubt.code,
            message=doubt.message,
            action=doubt.action,
            facts=doubt.facts,
            raised_at=doubt.raised_at,
            acceptances=[
                RecordedAcceptance.model_validate(each)
                for each in acceptances
                if each.code == doubt.code and set(doubt.facts) <= set(each.facts)
            ],
        )
        for doubt in session.scalars(query.order_by(DoubtRecord.code))
    ]
