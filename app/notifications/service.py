"""Channels. Only `ChannelOut`, which holds neither URL nor secret, goes to the audit log."""

from datetime import UTC, datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.audit.service import Actor, Snapshot, record
from app.database.paging import Page, PageRequest, paginate
from app.errors import ConflictError, FieldError, NotFoundError
from app.fleets.models import Fleet
from app.fleets.saving import stated
from app.fleets.service import find_fleet
from app.notifications import deliveries, mail, webhook
from app.notifications.models import TEST_EVENT, Channel, ChannelKind, Message
from app.notifications.outbox import add_delivery, link_to
from app.notifications.schemas import (
    ChannelIn,
    ChannelOut,
    ChannelPatch,
    ChannelWithSecret,
    DeliveryOut,
)
from app.settings import Settings

_KEPT = select(Channel).where(Channel.removed_at.is_(None))


def present(channel: Channel) -> ChannelOut:
    return ChannelOut(
        id=channel.id,
        name=channel.name,
        kind=channel.kind,
        fleet=channel.fleet.code if channel.fleet else None,
        least_risk=channel.least_risk,
        enabled=channel.enabled,
        recipients=channel.recipients,
        origin=webhook.origin_of(channel.url) if channel.url else None,
        allow_private=channel.allow_private,
        problem=mail.settings_problem(Settings()) if channel.kind is ChannelKind.EMAIL else None,
    )


def list_channels(session: Session, page: PageRequest) -> Page[ChannelOut]:
    return paginate(session, _KEPT, Channel.id, page, present)


def get_channel(session: Session, channel_id: int, *, lock: bool = False) -> Channel:
    query = _KEPT.where(Channel.id == channel_id)
    channel = session.scalar(query.with_for_update(key_share=True) if lock else query)
    if channel is None:
        raise NotFoundError(f"There is no channel {channel_id}.")
    return channel


def create_channel(session: Session, actor: Actor, given: ChannelIn) -> ChannelWithSecret:
    channel = Channel(**dict(given) | {"fleet": _fleet(session, given.fleet)})
    _check(channel)
    if channel.kind is ChannelKind.WEBHOOK:
        channel.secret = webhook.new_secret()
    session.add(channel)
    session.flush()
    _audit(session, actor, "create", channel, None, present(channel))
    return ChannelWithSecret(**dict(present(channel)), secret=channel.secret)


def update_channel(
    session: Session, actor: Actor, channel_id: int, patch: ChannelPatch
) -> ChannelOut:
    """Deliveries that are waiting go to the new URL or recipients."""
    channel = get_channel(session, channel_id, lock=True)
    before, old_url, changes = present(channel), channel.url, stated(patch)
    if "fleet" in changes:
        changes["fleet"] = _fleet(session, patch.fleet)
    for name, value in changes.items():
        setattr(channel, name, value)
    _check(channel)
    after, unseen = present(channel), {"url": "replaced"} if channel.url != old_url else {}
    if after != before or unseen:
        _audit(session, actor, "update", channel, before, after.model_dump(mode="json") | unseen)
    return after


def rotate_secret(session: Session, actor: Actor, channel_id: int) -> ChannelWithSecret:
    channel = get_channel(session, channel_id, lock=True)
    if channel.kind is not ChannelKind.WEBHOOK:
        raise ConflictError("An email channel has no secret.")
    channel.previous_secret, channel.secret = channel.secret, webhook.new_secret()
    channel.rotated_at = datetime.now(UTC)
    _audit(session, actor, "rotate_secret", channel)
    return ChannelWithSecret(**dict(present(channel)), secret=channel.secret)


def remove_channel(session: Session, actor: Actor, channel_id: int) -> None:
    channel = get_channel(session, channel_id, lock=True)
    for delivery in deliveries.unsent(session, channel):
        deliveries.dismiss(session, actor, delivery.id)
    _audit(session, actor, "remove", channel, present(channel))
    channel.removed_at, channel.enabled = datetime.now(UTC), False
    channel.url = channel.secret = channel.previous_secret = None


def send_test(session: Session, actor: Actor, channel_id: int) -> DeliveryOut:
    """Through the worker, as a real message goes, but only once, and even if it is off."""
    channel = get_channel(session, channel_id, lock=True)
    message = Message(
        fleet=channel.fleet,
        event_type=TEST_EVENT,
        subject=f"Test of channel {channel.name}",
        text=f"{actor.name} sent this test. It is not an alert.",
        payload={},
        link=link_to(),
    )
    _audit(session, actor, "test", channel)
    return deliveries.present(add_delivery(session, message, channel))


def send_unsent_again(session: Session, actor: Actor, channel_id: int) -> list[DeliveryOut]:
    channel = get_channel(session, channel_id, lock=True)
    return [
        deliveries.send_again(session, actor, delivery.id)
        for delivery in deliveries.unsent(session, channel)
        if delivery.message.event_type != TEST_EVENT
    ]


def _fleet(session: Session, code: str | None) -> Fleet | None:
    fleet = find_fleet(session, code) if code else None
    if code and fleet is None:
        raise FieldError("fleet", f"there is no fleet {code}")
    return fleet


def _check(channel: Channel) -> None:
    is_webhook = channel.kind is ChannelKind.WEBHOOK
    needed = "url" if is_webhook else "recipients"
    for name in ["recipients"] if is_webhook else ["url", "allow_private"]:
        if getattr(channel, name):
            raise FieldError(name, f"does not apply to {channel.kind} channels")
    if not getattr(channel, needed):
        raise FieldError(needed, "is required")


def _audit(
    session: Session,
    actor: Actor,
    action: str,
    channel: Channel,
    before: Snapshot = None,
    after: Snapshot = None,
) -> None:
    subject = f"notifications/channels/{channel.id}"
    record(session, actor, f"channel.{action}", subject, before=before, after=after)
