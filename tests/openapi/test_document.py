import json

from tests.openapi.breaking import breaking_changes
from tests.openapi.rewrite import COMMAND, DOCUMENT
from tests.support.fleet_api import ok


def test_the_api_is_as_the_committed_document_says(client):
    committed, served = json.loads(DOCUMENT.read_bytes()), client.get("/openapi.json").json()

    assert breaking_changes(committed, served) == []
    is_current = committed == served  # Apart, since pytest would take minutes over the difference.
    assert is_current, f"docs/openapi.json is out of date. Run: {COMMAND}"


def test_an_error_has_the_documented_media_type(client):
    documented = client.app.openapi()["paths"]["/api/v1/fleets/{fleet}"]["get"]["responses"]["4XX"]

    assert [client.get("/api/v1/fleets/X").headers["content-type"]] == list(documented["content"])


def test_versions_are_documented_where_they_work(client, fleet):
    paths = json.loads(DOCUMENT.read_bytes())["paths"]
    one, many = (paths[f"/api/v1/fleets/{{fleet}}/aircraft{end}"] for end in ("/{aircraft}", ""))
    tag = fleet.send("GET", "aircraft/N1").headers["ETag"]
    ok(fleet.patch("aircraft/N1", base="North"))

    late = fleet.send("PATCH", "aircraft/N1", json={"base": "South"}, headers={"If-Match": tag})

    assert list(one["get"]["responses"]["200"]["headers"]) == ["ETag"]
    assert [p["name"] for p in one["patch"]["parameters"] if p["in"] == "header"] == ["If-Match"]
    refusal = one["patch"]["responses"][str(late.status_code)]
    assert list(refusal["content"]) == [late.headers["content-type"]]
    assert "ETag" not in fleet.send("GET", "aircraft").headers
    assert "headers" not in many["get"]["responses"]["200"]
