import pytest
from playwright.sync_api import expect

from tests.support.server import wait_until

PAGE = "/fleets/F/trees/T/what-if?subject=event:B&kind=rate&value=1e-6"


@pytest.mark.parametrize("by_key", [False, True])
def test_saving_keeps_what_the_form_shows(browser_as, fleet, by_key):
    wait_until(lambda: fleet.get("trees/T/assessment")["up_to_date"])
    page = browser_as("engineer").new_page()
    page.goto(PAGE)

    page.get_by_label("Value 1").fill("3e-6")
    expect(page.locator("#edited")).to_be_visible()
    page.get_by_label("Name").fill("New B")
    if by_key:
        page.get_by_label("Name").press("Enter")
    else:
        page.get_by_role("button", name="Save this result").click()

    expect(page.locator("#saved")).to_contain_text("a rate of 3.00e-6 per hour")
    expect(page.locator("#verdict")).to_contain_text("3.00e-10")
    [saved] = fleet.get("trees/T/what-ifs")["items"]
    assert [change["rate"] for change in saved["scenario"]["changes"]] == [3e-6]
    assert "csrf" not in page.url
