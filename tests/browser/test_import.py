from playwright.sync_api import expect
from sqlalchemy import text

from app.database.sessions import transaction
from tests.support.fleet_api import ok

# Long enough to go to the worker.
EXPORT = "Tail;P/N;Pulled;Kind\nN1;P-1;03/04/2025;U\n" + "N1;TYRE;some day;U\n" * 6000
DRAGGED = """text => {
    const dragged = new DataTransfer();
    dragged.items.add(new File([text], "march.csv"));
    return dragged;
}"""


def test_a_dropped_export_is_mapped_confirmed_and_undone(browser, new_fleet):
    fleet = new_fleet("F")
    ok(fleet.load("aircraft", "aircraft\nN1"))
    ok(fleet.load("components", "component,part_numbers\nPUMP,P-1"))
    page = browser.new_page()
    page.goto("/fleets/F/import")

    page.dispatch_event("body", "drop", {"dataTransfer": page.evaluate_handle(DRAGGED, EXPORT)})
    expect(page.get_by_role("alert")).to_contain_text("the removals table needs a column date")
    page.get_by_label("Column for Pulled").select_option("date")
    page.get_by_role("button", name="Check again").click()
    page.get_by_label("2025-04-03 (day first)").check()
    page.get_by_label("Skip the 6,000 rows").check()
    page.get_by_role("button", name="Check again").click()
    expect(page.get_by_text("read as 2025-04-03")).to_be_visible()
    assert fleet.get("removals")["items"] == []

    page.get_by_role("button", name="Confirm import").click()
    expect(page.get_by_text("Imported on")).to_be_visible()
    (removal,) = fleet.get("removals")["items"]
    assert (removal["date"], removal["void_reason"]) == ("2025-04-03", None)

    page.get_by_role("button", name="Undo this import").click()
    expect(page.get_by_role("status")).to_contain_text("Undone by")
    assert fleet.get(f"removals/{removal['id']}")["void_reason"] == "Import 3 was undone"


def test_a_progress_bar_says_when_it_is_not_kept_up(browser_as, new_fleet):
    ok(new_fleet("F").load("aircraft", "aircraft\nN1"))
    with transaction() as session:  # With no job, so that it stays busy.
        number = session.scalar(text("UPDATE imports SET status = 'saving' RETURNING id"))
    page = browser_as("admin", console_errors=["503", "htmx", "ERR_FAILED"]).new_page()
    page.clock.install()
    page.goto(f"/fleets/F/import/{number}")
    notice = page.get_by_text("The connection is lost.")

    failures = (
        lambda route: route.fulfill(status=503),
        lambda route: route.abort(),
        lambda route: route.fulfill(content_type="text/html", body="<p>Sign in to the proxy</p>"),
    )
    for fail in failures:
        page.route("**/progress", fail)
        page.clock.run_for(1000)
        expect(notice).to_be_visible(timeout=5000)
        expect(page.get_by_role("progressbar")).to_be_visible()
        page.unroute("**/progress")
        page.clock.run_for(1000)
        expect(notice).to_be_hidden()
        expect(page.get_by_role("progressbar")).to_be_visible()


def test_the_component_form_counts_positions_as_they_are_typed(browser, new_fleet):
    new_fleet("F")
    page = browser.new_page()
    page.goto("/fleets/F/new-component")

    page.get_by_label("Positions").fill("Left engine, Right wing")
    expect(page.get_by_text("2 positions: 'Left engine', 'Right wing'")).to_be_visible()
    page.get_by_label("Positions").fill("PFD MFD")
    expect(page.get_by_text("may be 1 or 2 positions")).to_be_visible()
