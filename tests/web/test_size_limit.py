import asyncio

import pytest
from fastapi import FastAPI, UploadFile

from app.settings import Settings
from app.web.errors import install_error_handlers
from app.web.middleware import SizeLimit

CHUNK = 100_000
JSON = ("application/json", b'["', b'"]')
UPLOAD = (
    "multipart/form-data; boundary=b",
    b'--b\r\nContent-Disposition: form-data; name="file"; filename="f"\r\n\r\n',
    b"\r\n--b--\r\n",
)

app = FastAPI()
app.add_middleware(SizeLimit, settings=Settings(max_body_mb=1, max_upload_mb=2))
install_error_handlers(app)


@app.post("/api/v1/json")
def take_json(given: list[str]): ...


@app.post("/api/v1/upload")
def take_upload(file: UploadFile): ...


def post(kind, chunks, *, declared):
    """The status, the answer, and how many parts of the body were read."""
    content_type, head, tail = kind
    parts, answer = [head, *[b"x" * CHUNK] * chunks, tail], []
    headers = [(b"content-type", content_type.encode())]
    headers += [(b"content-length", b"%d" % sum(map(len, parts)))] if declared else []
    path = "/api/v1/json" if kind is JSON else "/api/v1/upload"
    scope = {
        "type": "http",
        "method": "POST",
        "path": path,
        "query_string": b"",
        "headers": headers,
    }

    async def receive():
        return {"type": "http.request", "body": parts.pop(0), "more_body": bool(parts)}

    async def send(message):
        answer.append(message)

    asyncio.run(app(scope, receive, send))
    return answer[0]["status"], answer[1]["body"].decode(), chunks + 2 - len(parts)


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize(("kind", "megabytes"), [(JSON, 1), (UPLOAD, 2)])
def test_reading_stops_at_the_limit(kind, megabytes, declared):
    assert post(kind, 10 * megabytes - 1, declared=declared)[0] == 200

    status, answer, read = post(kind, 50, declared=declared)

    assert status == 413
    assert f"{megabytes} MB at most" in answer
    assert read == (0 if declared else 10 * megabytes + 1)
