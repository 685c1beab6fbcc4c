from playwright.sync_api import expect

from tests.support.fleet_api import ok

TWO_TOPS = b"""id,type,inputs,probability,description
X/1,and,A B,,Loss of pressure
X/2,or,A B,,Loss of redundancy
A,basic,,0.001,Left pump fails
B,basic,,0.01,
"""


def open_tops(browser, code=""):
    page = browser.new_page()
    page.goto("/fleets/F/upload-tree")
    file = {"name": "two.csv", "mimeType": "text/csv", "buffer": TWO_TOPS}
    page.get_by_label("Files").set_input_files(file)
    page.get_by_label("Code").fill(code)
    page.get_by_label("Severity").select_option("critical")
    page.get_by_role("button", name="Upload").click()
    return page


def test_a_top_is_picked_and_its_events_are_linked_in_bulk(browser, new_fleet):
    fleet = new_fleet("F")
    ok(fleet.post("components", component="PUMP", positions=["L", "R"]))
    page = open_tops(browser)
    page.get_by_label("Search the top events").fill("pressure")
    page.get_by_role("button", name="Tick all shown", exact=True).click()
    page.get_by_role("button", name="Create the trees").click()
    expect(page.locator("#assessment")).to_be_visible()
    page.get_by_text("Manage", exact=True).click()
    page.get_by_role("link", name="Link events").click()

    page.get_by_role("button", name="Tick this page's suggestions").click()
    page.get_by_label("Component of B").fill("PUMP")
    page.get_by_label("Position of B").fill("middle")
    expect(page.locator("#positions option")).to_have_count(2)
    page.get_by_role("button", name="Save ticked rows").first.click()
    expect(page.get_by_role("alert")).to_contain_text("B, position: PUMP has no position middle")
    page.get_by_label("Position of B").fill("R")
    page.get_by_role("button", name="Save ticked rows").first.click()
    expect(page.get_by_text("2 new links")).to_be_visible()

    assert [tree["code"] for tree in fleet.get("trees")["items"]] == ["X-1"]
    links = [(link["event"], link["position"]) for link in fleet.get("links")["items"]]
    assert links == [("A", "L"), ("B", "R")]


def test_the_code_from_the_upload_does_not_go_to_a_top_that_is_unticked(browser, new_fleet):
    new_fleet("F")
    page = open_tops(browser, code="MINE")
    page.get_by_role("button", name="Tick all shown", exact=True).click()
    for top in ("X/1", "X/2"):
        page.get_by_role("checkbox", name=top).uncheck()
    page.get_by_role("checkbox", name="X/2").check()

    codes = [page.get_by_label(f"Code for {top}").input_value() for top in ("X/1", "X/2")]
    assert codes == ["X-1", "MINE"]


def test_a_search_does_not_hide_the_row_that_holds_up_the_form(browser, new_fleet):
    new_fleet("F")
    page = open_tops(browser)
    page.get_by_role("checkbox", name="X/1").check()
    page.get_by_label("Code for X/1").fill("")
    page.get_by_label("Search the top events").fill("redundancy")
    page.get_by_role("button", name="Create the trees").click()

    expect(page.get_by_label("Code for X/1")).to_be_focused(timeout=5000)
