from playwright.sync_api import expect

from tests.support.fleet_api import ok
from tests.support.server import running_server, wait_until


def test_a_dashboard_says_when_it_has_lost_the_server_and_catches_up(
    browser_as, new_fleet, database_url
):
    fleet, settings = new_fleet("F"), {"CUTWATCH_DATABASE_URL": database_url}
    with running_server(settings, "--no-worker") as server:
        page = browser_as("viewer", url=server.url, console_errors=[""]).new_page()
        with page.expect_response(
            lambda response: (
                "hx-request" in response.request.headers and response.url.endswith("/F")
            )
        ):
            page.goto("/fleets/F")
        notice = page.get_by_text("The connection is lost.")
        expect(notice).to_be_hidden()

    expect(notice).to_be_visible()
    assert "Traceback" not in server.output

    with running_server(settings, f"--port={server.url.rpartition(':')[2]}", "--no-worker"):
        fleet.patch("", name="Renamed")
        expect(page.get_by_role("heading", name="Renamed")).to_be_visible()
        expect(notice).to_be_hidden()


def test_a_page_is_live_even_if_a_script_is_slow_to_arrive(browser, new_fleet):
    fleet, page = new_fleet("F"), browser.new_page()
    page.route("**/hx-sse.min.js", lambda route: (page.wait_for_timeout(500), route.continue_()))
    page.goto("/fleets/F")

    fleet.patch("", name="Renamed")
    expect(page.get_by_role("heading", name="Renamed")).to_be_visible()


def test_a_page_whose_first_connection_fails_connects_again(browser_as, new_fleet):
    fleet, page = new_fleet("F"), browser_as("viewer", console_errors=["503"]).new_page()
    page.route("**/changes?*", lambda route: route.fulfill(status=503), times=1)
    page.goto("/fleets/F")
    notice = page.get_by_text("The connection is lost.")
    expect(notice).to_be_visible()

    fleet.patch("", name="Renamed")
    expect(page.get_by_role("heading", name="Renamed")).to_be_visible()
    expect(notice).to_be_hidden()


def test_a_long_list_of_warnings_stays_whole_through_a_refresh(browser, new_fleet):
    fleet, page, numbers = new_fleet("F"), browser.new_page(), range(60)
    tree = f"id,type,inputs,rate\nTOP,or,{' '.join(f'E{n}' for n in numbers)},\n"
    ok(fleet.upload("T", tree + "\n".join(f"E{n},basic,,1e-12" for n in numbers)))
    ok(fleet.load("components", "component\n" + "\n".join(f"C{n}" for n in numbers)))
    ok(fleet.load("links", "tree,event,component\n" + "\n".join(f"T,E{n},C{n}" for n in numbers)))
    wait_until(lambda: fleet.get("trees/T/assessment")["up_to_date"])
    count = len(fleet.get("trees/T/assessment")["warnings"])

    page.goto("/fleets/F")
    warnings = page.locator("#warnings li")
    expect(warnings).to_have_count(50)
    page.get_by_text(f"{count - 4} more").click()
    page.get_by_role("link", name=f"Show the other {count - 50}").click()
    expect(warnings.nth(50)).to_be_in_viewport()

    fleet.patch("", name="Renamed")
    expect(page.get_by_role("heading", name="Renamed")).to_be_attached()
    expect(warnings).to_have_count(count)
    expect(warnings.nth(50)).to_be_in_viewport()
