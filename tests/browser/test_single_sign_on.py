import socket
import threading
from contextlib import closing

import pytest
from playwright.sync_api import expect
from sqlalchemy import text

from app.database.sessions import transaction
from app.main import WebServer, create_app
from tests.support.fleet_api import ok
from tests.support.identity_provider import identity_provider


@pytest.fixture
def url(database_url):
    """A server in this process, which sees the settings that the test makes."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = WebServer(create_app(database_url))
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        server.should_exit = True
        thread.join()


def test_a_browser_signs_in_through_another_site(chromium, url, monkeypatch):
    with (
        identity_provider(monkeypatch, url) as provider,
        closing(chromium.new_context(base_url=url)) as context,
    ):
        faults, origins = [], (url, provider.url, "data:")
        context.on("console", lambda note: note.type == "error" and faults.append(note.text))
        context.on("request", lambda r: r.url.startswith(origins) or faults.append(r.url))
        page = context.new_page()

        page.goto("/risk-profiles")
        page.get_by_role("link", name="Use single sign-on").click()
        page.get_by_role("button", name="Continue").click()

        expect(page).to_have_url(f"{url}/risk-profiles")
        expect(page.locator("body")).to_contain_text("ana")
        assert "cutwatch_sso" not in [cookie["name"] for cookie in context.cookies()]
        assert faults == []


def test_a_form_is_kept_through_single_sign_on(chromium, url, client, monkeypatch):
    with (
        identity_provider(monkeypatch, url) as provider,
        closing(chromium.new_context(base_url=url)) as context,
    ):

        def sign_on():
            page.get_by_role("link", name="Use single sign-on").click()
            page.get_by_role("button", name="Continue").click()

        provider.claims["realm"] = {"groups": ["it"]}
        page = context.new_page()
        page.goto("/accounts/new-token")
        sign_on()
        page.get_by_label("Name").fill("MRO")
        page.get_by_label("Role").select_option("viewer")
        with transaction() as session:
            session.execute(text("UPDATE browser_sessions SET expires_at = now()"))

        page.get_by_role("button", name="Create").click()
        sign_on()
        page.get_by_role("button", name="Send it now").click()

        expect(page.locator("#new-token")).to_contain_text("cw_")
    assert ok(client.get("/api/v1/tokens"))["items"][-1]["name"] == "MRO"
