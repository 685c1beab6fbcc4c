from playwright.sync_api import expect


def test_the_second_editor_is_told_and_saves_again_knowingly(fleet, browser_as):
    first, second = (browser_as("engineer", name).new_page() for name in ("first", "second"))
    for page in (first, second):
        page.goto("/fleets/F/components/PUMP/edit")
    first.get_by_label("Name", exact=True).fill("Fuel pump")
    first.get_by_label("Repairable").check()
    first.get_by_role("button", name="Save").click()
    second.get_by_label("Name", exact=True).fill("Boost pump")
    second.get_by_role("button", name="Save").click()

    expect(second.get_by_role("alert")).to_contain_text("first")
    expect(second.get_by_role("alert")).to_contain_text("Yours replaces it: Boost pump")
    expect(second.get_by_label("Repairable")).to_be_checked()
    assert fleet.get("components/PUMP")["name"] == "Fuel pump"

    second.get_by_role("button", name="Save").click()
    second.wait_for_url("**/components/PUMP")
    saved = fleet.get("components/PUMP")
    assert (saved["name"], saved["repairable"]) == ("Boost pump", True)
