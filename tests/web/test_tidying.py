from types import SimpleNamespace

import pytest
from starlette.responses import StreamingResponse
from starlette.testclient import TestClient

from app.web import tidying


@pytest.mark.parametrize(("working", "streaming", "trims"), [(2, 0, 1), (0, 600, 0), (0, 0, 0)])
def test_memory_is_given_back_after_long_work_and_not_after_a_long_stream(
    monkeypatch, working, streaming, trims
):
    spent, trimmed = [], []
    monkeypatch.setattr(tidying, "time", SimpleNamespace(monotonic=lambda: sum(spent)))
    monkeypatch.setattr(tidying, "give_back_memory", lambda: trimmed.append(True))

    def chunks():
        spent.append(streaming)
        yield "sent"

    async def app(scope, receive, send):
        spent.append(working)
        await StreamingResponse(chunks())(scope, receive, send)

    assert TestClient(tidying.Tidying(app)).get("/").text == "sent"
    assert len(trimmed) == trims
