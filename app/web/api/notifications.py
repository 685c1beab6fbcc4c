from typing import Annotated

from fastapi import APIRouter, Query

from app.alerts import channels as service
from app.database.paging import Page
from app.notifications import deliveries
from app.notifications.schemas import (
    ChannelIn,
    ChannelOut,
    ChannelPatch,
    ChannelWithSecret,
    DeliveryFilter,
    DeliveryOut,
    DeliveryPatch,
)
from app.web.access import Admin
from app.web.parameters import Paging, RecordId

router = APIRouter(prefix="/notifications", tags=["Notifications"])


@router.get("/channels")
def list_channels(call: Admin, page: Paging) -> Page[ChannelOut]:
    return service.list_channels(call.session, page)


@router.post("/channels", status_code=201)
def create_channel(call: Admin, given: ChannelIn) -> ChannelWithSecret:
    """A webhook's secret appears in this response only."""
    return service.create_channel(call.session, call.actor, given)


@router.get("/channels/{channel_id}")
def get_channel(call: Admin, channel_id: RecordId) -> ChannelOut:
    return service.present(service.get_channel(call.session, channel_id))


@router.patch("/channels/{channel_id}")
def update_channel(call: Admin, channel_id: RecordId, patch: ChannelPatch) -> ChannelOut:
    return service.update_channel(call.session, call.actor, channel_id, patch)


@router.delete("/channels/{channel_id}", status_code=204)
def remove_channel(call: Admin, channel_id: RecordId) -> None:
    """What it has not delivered is dismissed. Its log stays."""
    service.remove_channel(call.session, call.actor, channel_id)


@router.post("/channels/{channel_id}/rotate-secret")
def rotate_secret(call: Admin, channel_id: RecordId) -> ChannelWithSecret:
    """For 24 hours the old secret signs beside the new."""
    return service.rotate_secret(call.session, call.actor, channel_id)


@router.post("/channels/{channel_id}/test", status_code=202)
def send_test(call: Admin, channel_id: RecordId) -> DeliveryOut:
    """It is tried once. Read the delivery for the result."""
    return service.send_test(call.session, call.actor, channel_id)


@router.post("/channels/{channel_id}/send-again", status_code=202)
def send_unsent_again(call: Admin, channel_id: RecordId) -> Page[DeliveryOut]:
    """Tries now all that is pending or failed, oldest first."""
    return Page(items=service.send_unsent_again(call.session, call.actor, channel_id))


@router.get("/deliveries")
def list_deliveries(call: Admin, wanted: Annotated[DeliveryFilter, Query()]) -> Page[DeliveryOut]:
    """Newest first."""
    return deliveries.list_deliveries(call.session, wanted)


@router.get("/deliveries/{delivery_id}")
def get_delivery(call: Admin, delivery_id: RecordId) -> DeliveryOut:
    return deliveries.present(deliveries.get_delivery(call.session, delivery_id))


@router.patch("/deliveries/{delivery_id}")
def dismiss_delivery(call: Admin, delivery_id: RecordId, patch: DeliveryPatch) -> DeliveryOut:
    return deliveries.dismiss(call.session, call.actor, delivery_id)


@router.post("/deliveries/{delivery_id}/send-again", status_code=202)
def send_again(call: Admin, delivery_id: RecordId) -> DeliveryOut:
    """Under the same key, so a receiver that already has it can tell."""
    return deliveries.send_again(call.session, call.actor, delivery_id)
