from playwright.sync_api import expect

from tests.support.fleet_api import PAIR, ok
from tests.support.hard_trees import tangled_table
from tests.support.server import wait_until


def test_a_long_analysis_holds_up_no_other_tree_and_is_cancelled_on_its_page(browser, new_fleet):
    fleet = new_fleet("F")
    ok(fleet.upload("HARD", tangled_table()))
    page = browser.new_page()
    page.goto("/fleets/F/trees/HARD")
    expect(page.get_by_role("progressbar")).to_be_visible()

    ok(fleet.upload("EASY", PAIR))
    wait_until(lambda: fleet.get("trees/EASY/assessment")["up_to_date"])
    assert fleet.get("trees/HARD")["status"] == "running"

    page.get_by_role("button", name="Cancel the analysis").click()
    expect(page.locator("#freshness")).to_contain_text("The analysis was cancelled by admin.")
