import re

from playwright.sync_api import expect

from tests.support.expected import EXAMPLES


def test_a_removal_flags_its_cell_on_a_dashboard_that_is_already_open(browser, new_fleet):
    fleet = new_fleet("RIGS", risk_profile="882e-equipment")
    page = browser.new_page()
    page.goto("/fleets/RIGS")
    page.get_by_role("link", name="Upload a tree").first.click()
    page.get_by_label("Files").set_input_files(EXAMPLES / "power-box/cut-sets.csv")
    page.get_by_label("Code").fill("BOX")
    page.get_by_label("Severity").select_option("catastrophic")
    page.get_by_label("Pareto threshold").fill("0.75")
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_role("main")).to_contain_text("9.40e-7")
    fleet.load_example("power-box", "aircraft", "components", "links", "utilization")

    dashboard = browser.new_page()
    dashboard.goto("/fleets/RIGS")
    expect(dashboard.locator("#verdict")).to_contain_text("No failure condition is in breach")
    expect(dashboard.locator("td.flagged")).to_have_count(0)
    dashboard.evaluate("window.neverReloaded = true")

    for aircraft, position in (("RIG-03", "K4"), ("RIG-11", "K7"), ("RIG-16", "K5")):
        page.goto("/fleets/RIGS/log-removal")
        page.get_by_label("Aircraft", exact=True).fill(aircraft)
        page.get_by_label("Date").fill("2026-09-01")
        page.get_by_role("combobox", name="Component").fill("R-10")
        page.get_by_role("option", name="R-10").click()
        page.locator("#positions").get_by_text(position).click()
        page.get_by_text("More:").click()
        page.get_by_label("Shop finding").select_option("confirmed")
        page.get_by_role("button", name="Save").click()
        expect(page.get_by_text("Saved.")).to_be_visible()

    # A relay rate of 5e-6 for 360 h, with the button at its design rate of 3e-5 for 24 h.
    expect(dashboard.locator("#alerts tr", has_text="K4·S1")).to_contain_text("1.29e-6")
    expect(dashboard.locator('[data-cell="1E"]')).to_have_class(re.compile("flagged"))
    expect(dashboard.locator("#verdict")).to_contain_text("In breach of the safety objective: BOX.")
    assert dashboard.evaluate("window.neverReloaded")
