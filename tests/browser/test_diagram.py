import re

import pytest
from playwright.sync_api import expect

from tests.support.fleet_api import PAIR, ok
from tests.support.hard_trees import tangled_table
from tests.support.server import wait_until

# Too deep for one sheet.
DEEP = "\n".join(
    [
        "id,type,inputs,probability,description",
        *(f"G{i},or,E{i} G{i + 1},," for i in range(10)),
        *(f"E{i},basic,,0.001," for i in range(10)),
        "G10,basic,,0.01,<script> at O'Brien & Co",
    ]
)


def test_the_diagram_is_searched_folded_and_zoomed(browser, new_fleet):
    fleet = new_fleet("F")
    ok(fleet.upload("T", DEEP))
    wait_until(lambda: fleet.get("trees/T/assessment")["up_to_date"])
    page = browser.new_page()
    page.goto("/fleets/F/trees/T/diagram")
    heading = page.get_by_role("heading", name="Sheet")

    def box(name):
        return page.locator(f'[data-name="{name}"] rect')

    page.get_by_role("searchbox", name="Find a gate or event").fill("o'brien")
    page.keyboard.press("Enter")
    expect(heading).to_contain_text("Sheet 2 of 2")
    expect(page.locator("[data-found]")).to_contain_text("<script> at O'Brien & Co")
    expect(box("G10")).to_be_in_viewport()

    page.wait_for_load_state()
    page.get_by_role("button", name="Fit").click()
    fitted = box("G6").bounding_box()["width"]
    page.get_by_role("button", name="Zoom in").click()
    assert box("G6").bounding_box()["width"] == pytest.approx(1.25 * fitted, rel=0.01)
    before = box("E5").bounding_box()
    page.mouse.move(before["x"] + 20, before["y"] + 20)
    page.mouse.down()
    page.mouse.move(before["x"] + 70, before["y"] + 20)
    page.mouse.up()
    assert box("E5").bounding_box()["x"] == pytest.approx(before["x"] + 50, abs=1)

    page.get_by_role("link", name="Collapse G6").press("Enter")
    expect(page).to_have_url(re.compile("collapse=G6"))
    expect(page.get_by_role("link", name="Expand G6")).to_be_focused()
    expect(box("G7")).to_have_count(0)
    assert box("G6").bounding_box()["width"] == pytest.approx(1.25 * fitted, rel=0.01)
    page.get_by_role("link", name="G4 is also an input on sheet 1").press("Enter")
    expect(heading).to_contain_text("Sheet 1 of 2")
    page.get_by_role("link", name="Drawn on sheet 2").press("Enter")
    expect(heading).to_contain_text("Sheet 2 of 2")

    page.evaluate("history.go(-3)")
    expect(page.locator("[data-found]")).to_have_attribute("data-name", "G10")
    expect(page.get_by_role("searchbox", name="Find a gate or event")).to_have_value("o'brien")


def test_a_diagram_that_arrives_on_an_open_page_can_be_moved(browser, new_fleet):
    fleet = new_fleet("F")
    ok(fleet.upload("T", tangled_table()))
    page = browser.new_page()
    page.goto("/fleets/F/trees/T/diagram")
    expect(page.get_by_text("has no analysis")).to_be_visible()
    page.set_viewport_size({"width": 1200, "height": 720})
    ok(fleet.post("trees/T/cancel"))
    ok(fleet.upload("T", PAIR))

    top = page.locator('[data-name="TOP"] rect')
    expect(top).to_be_visible()
    width = top.bounding_box()["width"]
    page.get_by_role("button", name="Zoom in").click()
    assert top.bounding_box()["width"] == pytest.approx(1.25 * width, rel=0.01)
