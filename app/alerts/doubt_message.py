"""Messages about doubts. Every channel of the fleet is told, since the risk is not known."""

from collections.abc import Mapping, Sequence

from sqlalchemy.orm import Session

from app.alerts.message import bullets
from app.assessments.doubt_schemas import Doubt
from app.core.wording import counted, listed
from app.models.fleets import Fleet
from app.models.notifications import Channel
from app.notifications.outbox import notify

RAISED_EVENT, SETTLED_EVENT = "doubt.raised", "doubt.settled"


def notify_of_doubts(
    session: Session, fleet: Fleet, doubts: Sequence[Doubt], *, newcomer: Channel | None = None
) -> None:
    """Send one message for doubts that are new or have new facts, or that a `newcomer` missed."""
    if not doubts:
        return
    lines = [f"{listed(each.trees, 3)}: {each.message} {each.action}" for each in doubts]
    text = (
        f"The true risk of fleet {fleet.code} could be higher than shown. It is not green until "
        f"each of these doubts is settled or accepted.\n\n{bullets(lines)}"
    )
    about = doubts[0].title if len(doubts) == 1 else counted(len(doubts), "doubt")
    payload = {
        "doubts": [each.model_dump(exclude={"accepted", "acceptance"}) for each in doubts],
        "already_open": newcomer is not None,
    }
    subject = f"{fleet.code} needs review: {about}"
    notify(session, fleet, RAISED_EVENT, subject, text, payload, only=newcomer, page=("doubts",))


def notify_of_settled_doubts(session: Session, fleet: Fleet, messages: Mapping[str, str]) -> None:
    """Send one message for doubts that no longer apply. `messages` are by the doubts' ids."""
    if not messages:
        return
    text = f"These doubts no longer apply to fleet {fleet.code}.\n\n{bullets([*messages.values()])}"
    payload = {"doubts": [{"id": code, "message": message} for code, message in messages.items()]}
    subject = f"{fleet.code}: {counted(len(messages), 'doubt')} settled"
    notify(session, fleet, SETTLED_EVENT, subject, text, payload, page=("doubts",))
