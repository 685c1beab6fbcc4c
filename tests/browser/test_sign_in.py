"""What a browser keeps, and does not repeat, around a sign-in."""

from contextlib import closing

from playwright.sync_api import expect
from sqlalchemy import text

from app.accounts.service import ensure_first_admin
from app.database.sessions import transaction
from tests.support.fixtures import PASSWORD
from tests.support.fleet_api import ok
from tests.support.server import wait_until

SIGNED_OUT = ("status of 401",)


def expire_sessions():
    with transaction() as session:
        session.execute(text("UPDATE browser_sessions SET expires_at = now()"))


def sign_in(page, username, password=PASSWORD):
    page.get_by_label("User name").fill(username)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in", exact=True).click()


def send_after_signing_in(page, username):
    expect(page.get_by_role("status")).to_contain_text("What you typed is kept")
    sign_in(page, username)
    page.get_by_role("button", name="Send it now").click()


def test_the_first_admin_chooses_a_password_and_a_reload_makes_no_second_token(
    chromium, server, client
):
    with transaction() as session:
        username, first = ensure_first_admin(session)
    with closing(chromium.new_context(base_url=server.url)) as context:
        page = context.new_page()
        page.goto("/accounts/new-token")
        sign_in(page, username, first)
        page.get_by_label("Current password").fill(first)
        page.get_by_label("New password").fill(PASSWORD)
        page.get_by_role("button", name="Save").click()

        page.get_by_label("Name").fill("MRO")
        page.get_by_label("Role").select_option("viewer")
        page.get_by_role("button", name="Create").click()
        expect(page.locator("#new-token")).to_contain_text("cw_")
        page.reload()

        expect(page.locator("#new-token")).to_have_count(0)
    assert [each["name"] for each in ok(client.get("/api/v1/tokens"))["items"]][1:] == ["MRO"]


def test_a_plan_draft_outlasts_the_session_that_its_preview_finds_expired(fleet, browser_as):
    wait_until(lambda: fleet.send("GET", "trees/T/plan").status_code == 200)
    page = browser_as("engineer", console_errors=SIGNED_OUT).new_page()
    page.goto("/fleets/F/trees/T/plan")
    with page.expect_response("**/plan?preview"):
        page.locator("#watched_cut_sets").fill("6")
    expire_sessions()

    page.locator("#watched_cut_sets").fill("7")
    send_after_signing_in(page, "engineer")

    expect(page.locator("#watched_cut_sets")).to_have_value("7")


def test_a_live_page_does_not_wipe_a_comment_when_its_session_expires(fleet, browser_as):
    for month in range(1, 7):
        ok(fleet.remove(date=f"2025-{month:02}-01"))
    alert = wait_until(lambda: fleet.get("alerts")["items"])[0]["id"]
    page = browser_as("engineer", console_errors=SIGNED_OUT).new_page()
    page.goto(f"/fleets/F/alerts/{alert}")
    page.locator("textarea[name=text]").fill("The seals leak.\nBoth of them.")
    expire_sessions()

    ok(fleet.remove(date="2025-07-01"))  # The page fetches itself, and is refused.
    expect(page.locator("#connection-lost")).to_be_visible()
    page.locator("form:has(textarea[name=text]) button").click()
    send_after_signing_in(page, "engineer")

    comments = [each["text"] for each in fleet.get(f"alerts/{alert}/timeline")["items"]]
    assert "The seals leak.\r\nBoth of them." in comments
