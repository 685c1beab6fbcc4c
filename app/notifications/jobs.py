"""The worker's job that sends one delivery, and retries it at growing intervals."""

import logging
import traceback
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from app.changes.unit_of_work import announce
from app.database.outages import is_transient
from app.database.queue import DELIVERY_QUEUE, on_abandoning, queue
from app.database.sessions import transaction
from app.models.notifications import TEST_EVENT, ChannelKind, Delivery, DeliveryState
from app.notifications import mail, webhook
from app.notifications.outbox import DELIVER, schedule
from app.notifications.transport import DeliveryOutcome

log = logging.getLogger(__name__)

WAITS = [timedelta(minutes=m) for m in (0.5, 2, 10, 30, 60, 120, 240, 480, 720, 720, 720)]
_TRANSPORTS = {ChannelKind.WEBHOOK: webhook.send, ChannelKind.EMAIL: mail.send}


@queue.task(name=DELIVER, queue=DELIVERY_QUEUE)
def deliver(delivery_id: int, attempts: int) -> None:
    """Make the attempt that follows so many `attempts`, unless another run has made it."""
    _record_attempt(delivery_id, attempts, _send)


@on_abandoning(DELIVER)
def _give_up(reason: str, delivery_id: int, attempts: int) -> None:
    _record_attempt(delivery_id, attempts, lambda _: DeliveryOutcome(error=reason))


def _record_attempt(
    delivery_id: int, attempts: int, send: Callable[[Delivery], DeliveryOutcome]
) -> None:
    with transaction() as session:
        # Locked while it is sent. If this worker dies, nothing is marked and the job runs again.
        delivery = session.get_one(Delivery, delivery_id, with_for_update=True)
        if delivery.state is not DeliveryState.PENDING or delivery.attempts != attempts:
            return
        outcome = send(delivery)
        delivery.attempts += 1
        delivery.last_tried_at, delivery.next_try_at = datetime.now(UTC), None
        delivery.last_status, delivery.last_error = outcome.status, outcome.error
        delivery.accepted = delivery.accepted + outcome.accepted
        if outcome.error is None:
            delivery.state, delivery.sent_at = DeliveryState.SENT, delivery.last_tried_at
        elif attempts < len(WAITS) and delivery.message.event_type != TEST_EVENT:
            schedule(session, delivery, WAITS[attempts])
        else:
            delivery.state = DeliveryState.FAILED
        if outcome.error:
            log.warning("Delivery %s is %s. %s", delivery.id, delivery.state, outcome.error)
        # No fleet has id 0, so a message of no fleet refreshes only the pages that watch them all.
        announce(session, delivery.message.fleet_id or 0)


def _send(delivery: Delivery) -> DeliveryOutcome:
    if not delivery.channel.enabled and delivery.message.event_type != TEST_EVENT:
        return DeliveryOutcome(error="The channel is turned off.")
    try:
        return _TRANSPORTS[delivery.channel.kind](delivery)
    except Exception as error:
        if is_transient(error):
            raise  # The worker runs the job again once the database is back.
        # Where it happened, but not its text, which could hold a secret.
        place = "".join(traceback.format_tb(error.__traceback__))
        log.error("Delivery %s raised %s\n%s", delivery.id, type(error).__name__, place)
        return DeliveryOutcome(error="An internal error stopped it. The worker's log has details.")
