import shutil

import httpx2
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.server import running_server

expect.set_options(timeout=60_000)


@pytest.fixture
def server(database_url):
    with running_server({"CUTWATCH_DATABASE_URL": database_url}) as server:
        yield server


@pytest.fixture
def client(server, bearer):
    """In place of the one that calls the application directly."""
    with httpx2.Client(base_url=server.url, headers=bearer("admin"), timeout=60) as client:
        yield client


@pytest.fixture
def browser(server):
    """Signed in. The test fails if a script fails or a page asks anything of another host."""
    faults = []
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        context = chromium.new_context(base_url=server.url)
        context.on("weberror", lambda error: faults.append(error.error))
        context.on(
            "request", lambda r: r.url.startswith((server.url, "data:")) or faults.append(r.url)
        )
        page = context.new_page()
        page.goto("/")
        username, password = server.first_admin
        page.get_by_label("User name").fill(username)
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Sign in").click()
        expect(page.get_by_role("heading", name="Fleets")).to_be_visible()
        page.close()
        yield context
        chromium.close()
    assert faults == []
