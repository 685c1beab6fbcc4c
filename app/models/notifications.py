"""Notification channels, messages and their deliveries."""

from datetime import datetime
from enum import StrEnum
from uuid import UUID, uuid4

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.risk.profiles import Risk
from app.database.base import Base, CreatedAt, Id, Json
from app.models.fleets import Fleet

TEST_EVENT = "channel.test"


class ChannelKind(StrEnum):
    WEBHOOK = "webhook"
    EMAIL = "email"


class DeliveryState(StrEnum):
    PENDING = "pending"
    SENT = "sent"
    FAILED = "failed"
    DISMISSED = "dismissed"


class Channel(Base):
    __tablename__ = "channels"

    id: Mapped[Id]
    name: Mapped[str]
    kind: Mapped[ChannelKind]
    # None stands for every fleet.
    fleet_id: Mapped[int | None] = mapped_column(ForeignKey("fleets.id"))
    least_risk: Mapped[Risk]
    enabled: Mapped[bool]
    recipients: Mapped[list[str]]
    # The URL may hold a secret too. None of the three can be hashed, since sending needs them.
    encrypted_url: Mapped[str | None] = mapped_column("url")
    allow_private: Mapped[bool]
    encrypted_secret: Mapped[str | None] = mapped_column("secret")
    encrypted_previous_secret: Mapped[str | None] = mapped_column("previous_secret")
    rotated_at: Mapped[datetime | None]
    # When a restore turned it off. None once an admin has turned it on again.
    off_since_restore: Mapped[datetime | None]
    # The row stays, so that the delivery log can still name it.
    removed_at: Mapped[datetime | None]

    fleet: Mapped[Fleet | None] = relationship(lazy="selectin")


class Attachment(Base):
    __tablename__ = "attachments"

    id: Mapped[Id]
    message_id: Mapped[int] = mapped_column(ForeignKey("messages.id"), index=True)
    name: Mapped[str]
    media_type: Mapped[str]
    content: Mapped[bytes]


class Message(Base):
    """A notification, stored once for all the channels that it goes to."""

    __tablename__ = "messages"

    id: Mapped[Id]
    fleet_id: Mapped[int | None] = mapped_column(ForeignKey("fleets.id"))
    created_at: Mapped[CreatedAt]
    event_type: Mapped[str]
    risk: Mapped[Risk | None]
    subject: Mapped[str]
    text: Mapped[str] = mapped_column(deferred=True)
    payload: Mapped[Json] = mapped_column(deferred=True)
    link: Mapped[str | None]

    fleet: Mapped[Fleet | None] = relationship(lazy="selectin")
    attachments: Mapped[list[Attachment]] = relationship(order_by=Attachment.id)


class Delivery(Base):
    __tablename__ = "deliveries"

    id: Mapped[Id]
    # What receivers de-duplicate by. Random, since a restored database would count ids again.
    key: Mapped[UUID] = mapped_column(default=uuid4)
    message_id: Mapped[int] = mapped_column(ForeignKey("messages.id"))
    channel_id: Mapped[int] = mapped_column(ForeignKey("channels.id"), index=True)
    state: Mapped[DeliveryState] = mapped_column(index=True)
    attempts: Mapped[int] = mapped_column(default=0)
    last_tried_at: Mapped[datetime | None]
    last_status: Mapped[int | None]
    last_error: Mapped[str | None]
    next_try_at: Mapped[datetime | None]
    sent_at: Mapped[datetime | None]
    # The recipients that the mail server has taken. A retry goes only to the others.
    accepted: Mapped[list[str]] = mapped_column(default=list)

    message: Mapped[Message] = relationship(lazy="selectin")
    channel: Mapped[Channel] = relationship(lazy="selectin")
