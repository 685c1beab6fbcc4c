import json

from tests.openapi.breaking import breaking_changes
from tests.openapi.rewrite import COMMAND, DOCUMENT


def test_the_api_is_as_the_committed_document_says(client):
    committed, served = json.loads(DOCUMENT.read_bytes()), client.get("/openapi.json").json()

    assert breaking_changes(committed, served) == []
    is_current = committed == served  # Apart, since pytest would take minutes over the difference.
    assert is_current, f"docs/openapi.json is out of date. Run: {COMMAND}"


def test_an_error_has_the_documented_media_type(client):
    documented = client.app.openapi()["paths"]["/api/v1/fleets/{fleet}"]["get"]["responses"]["4XX"]

    assert [client.get("/api/v1/fleets/X").headers["content-type"]] == list(documented["content"])
