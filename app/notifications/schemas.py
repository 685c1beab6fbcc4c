"""What the API takes and returns about notification channels and deliveries."""

import re
from datetime import datetime
from typing import Annotated, Literal
from urllib.parse import urlsplit
from uuid import UUID

from pydantic import AfterValidator, BaseModel, Field, StringConstraints

from app.core.fields import UNSET, Code, Input, Name, Names, Output
from app.core.risk.profiles import Risk
from app.database.paging import PageRequest
from app.models.notifications import ChannelKind, DeliveryState

_MAILBOX = re.compile(r"[\w%+'=&#-]+(\.[\w%+'=&#-]+)*@[a-zA-Z0-9-]+(\.[a-zA-Z0-9-]+)*", re.ASCII)


def is_mailbox(text: str) -> bool:
    return _MAILBOX.fullmatch(text) is not None


def _mailboxes(given: list[str]) -> list[str]:
    for each in given:
        if not is_mailbox(each):
            raise ValueError(f"{each!r} is not a plain address, such as safety@example.com")
    return list(dict.fromkeys(given))


def _web_address(url: str) -> str:
    """Check a webhook's URL. No error message quotes it, since it may hold a secret."""
    if not re.fullmatch(r"[!-~]+", url):
        raise ValueError("must be ASCII with no spaces: percent-encode other characters")
    try:
        parts = urlsplit(url)
        usable = (parts.hostname or "").encode("idna") and parts.port != 0
    except ValueError:
        raise ValueError("has a host or port that is not valid") from None
    if parts.scheme not in ("http", "https") or not usable:
        raise ValueError("must start with https:// or http://, and name a host")
    if "@" in parts.netloc:
        raise ValueError("must not hold a user name or password: check the signature instead")
    return url


Recipients = Annotated[Names, AfterValidator(_mailboxes)]
WebAddress = Annotated[str, StringConstraints(max_length=2000), AfterValidator(_web_address)]


class ChannelIn(Input):
    name: Name
    kind: ChannelKind
    fleet: Code | None = Field(None, description="Null for every fleet.")
    least_risk: Risk = Risk.LOW
    enabled: bool = True
    recipients: Recipients = Field([], description="The addresses of an email channel.")
    url: WebAddress | None = Field(None, description="A webhook's URL. It is never shown again.")
    allow_private: bool = Field(False, description="Let a webhook reach a non-public address.")


class ChannelPatch(Input):
    name: Name = UNSET
    fleet: Code | None = None
    least_risk: Risk = UNSET
    enabled: bool = UNSET
    recipients: Recipients = UNSET
    url: WebAddress = UNSET
    allow_private: bool = UNSET


class ChannelOut(Output):
    id: int
    name: str
    kind: ChannelKind
    fleet: str | None
    least_risk: Risk
    enabled: bool
    recipients: list[str]
    origin: str | None = Field(
        description="The scheme, host and port of a webhook's URL. Null if it cannot be decrypted."
    )
    allow_private: bool
    problem: str | None = Field(description="Why the server's settings keep it from sending.")
    off_since_restore: datetime | None = Field(
        None, description="When a restore from a backup turned it off, until it is turned on."
    )


class ChannelWithSecret(ChannelOut):
    secret: str | None = Field(description="Signs a webhook. It appears in this response only.")


class DeliveryCriteria(BaseModel):
    state: DeliveryState | None = None
    channel_id: int | None = Field(None, ge=1, lt=2**63)
    failing: bool = Field(False, description="Only those that the dashboards warn of.")


class DeliveryFilter(DeliveryCriteria, PageRequest):
    pass


class DeliveryPatch(Input):
    state: Literal["dismissed"] = Field(description="Give it up, and end the warning about it.")


class DeliveryOut(Output):
    id: int
    key: UUID = Field(description="The `webhook-id`, and the first part of the `Message-ID`.")
    channel_id: int
    channel: str
    fleet: str | None
    event_type: str
    subject: str
    created_at: datetime
    state: DeliveryState
    attempts: int
    last_tried_at: datetime | None
    last_status: int | None = Field(description="The receiver's HTTP or SMTP status.")
    last_error: str | None
    next_try_at: datetime | None
    sent_at: datetime | None
    accepted: list[str] = Field(description="The recipients that the mail server has taken.")
