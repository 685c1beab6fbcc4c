"""One stream of changes for a page that shows several fleets, but not all."""

import asyncio
from collections.abc import AsyncIterator, Collection

from fastapi.sse import ServerSentEvent

from app.monitoring.live import Relay


async def events_of(
    relay: Relay, fleet_ids: Collection[int] | None
) -> AsyncIterator[ServerSentEvent]:
    """None watches every fleet."""
    merged: asyncio.Queue[ServerSentEvent | None] = asyncio.Queue(1)

    async def forward(fleet_id: int | None) -> None:
        async for event in relay.events(fleet_id):
            await merged.put(event)
        await merged.put(None)

    watched = [None] if fleet_ids is None else fleet_ids
    tasks = [asyncio.create_task(forward(fleet_id)) for fleet_id in watched]
    try:
        while event := await merged.get():
            yield event
    finally:
        for task in tasks:
            task.cancel()
