import asyncio

from app.monitoring.live import Relay
from app.monitoring.watching import events_of


def test_a_page_hears_only_of_its_own_fleets(monkeypatch):
    monkeypatch.setattr("app.monitoring.live.QUIET_SECONDS", 0)

    async def story():
        relay, heard = Relay(""), []

        async def listen():
            async for event in events_of(relay, {1, 2}):
                heard.append(event)

        async def heard_after(fleet_id):
            heard.clear()
            relay._wake(fleet_id)
            await asyncio.sleep(0.05)
            return len(heard)

        listening = asyncio.create_task(listen())
        await heard_after(None)
        counts = [await heard_after(fleet_id) for fleet_id in (1, 2, 3)]
        relay.close()
        await asyncio.wait_for(listening, 5)
        return counts

    assert asyncio.run(story()) == [1, 1, 0]
