"""The edit, check and accept loop in Chromium, through a real worker."""

import pytest
from playwright.sync_api import expect


def store(server, code):
    return server.python(
        "from forecasting import services\n"
        "from tests.forecasting.tucson import *\n"
        "car_line = services.create_car_line('Grid', None)\n"
        f"{code}\n"
        "print(services.create_forecast(car_line, 'Plan', [given], None).get_absolute_url())"
    )


@pytest.fixture
def tucson(server):
    return store(server, "services.store_rule_set(car_line, RULES); given = plan()")


def cell(page, name):
    return page.get_by_label(name, exact=True)


def test_edit_check_and_accept(page, tucson):
    page.goto(tucson)
    page.get_by_role("button", name="Check", exact=True).click()
    expect(page.locator("#verdict")).to_contain_text("This forecast cannot be built")
    expect(page.locator("#figures")).to_contain_text("0.346410")
    expect(page.locator("#conflicts")).to_contain_text("R2")
    expect(page.locator("#cost")).to_contain_text("300 of the 1,000")
    expect(page.locator("#convergence .legendtext")).to_have_text(
        ["Upper bound", "Lower bound", "Gap"]
    )
    page.get_by_text("÷ √n").click()
    expect(page.locator("#convergence .ytitle")).to_have_text("Distance / √n")

    page.get_by_role("link", name="Edit the rates of conflict 1").click()
    page.get_by_label("Show").select_option("all")
    cell(page, "WHL1 rate").fill("40")
    wheels = page.locator("tr.group", has_text="Wheels")
    expect(wheels).to_contain_text("110%")
    cell(page, "WHL1 locked").check()
    wheels.get_by_role("button", name="Scale to 100%").click()
    expect(cell(page, "WHL2 rate")).to_have_value("60")
    page.keyboard.press("Control+Enter")

    expect(page.get_by_role("heading", level=1)).to_have_text("Check of Plan, version 2")
    expect(page.locator("#figures")).to_contain_text("0.400000")  # four rates move by 0.2
    page.get_by_role("button", name="Accept the repair").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Check of Plan, version 3")
    expect(page.locator("#verdict")).to_contain_text("This forecast can be built")

    page.get_by_role("link", name="Plan", exact=True).click()
    expect(page.locator("#versions tbody tr").first).to_contain_text("by analyst")
    page.get_by_role("link", name="Compare with 2").click()
    expect(page.locator("#lines tr", has_text="ENG1")).to_contain_text("60.00% 40.00%")
    expect(page.locator("#lines tbody tr")).to_have_count(4)


def test_the_grid_by_keyboard_and_a_refusal_that_loses_nothing(page, tucson):
    page.goto(f"{tucson}edit/")
    cell(page, "ENG2 rate").click()
    page.keyboard.press("Enter")
    expect(cell(page, "TRN1 rate")).to_be_focused()
    page.keyboard.type("120")
    expect(page.locator("tr.invalid")).to_contain_text("between 0 and 100")
    page.keyboard.press("Escape")
    expect(cell(page, "TRN1 rate")).to_have_value("60")

    cell(page, "ENG1 rate").evaluate("""input => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text", "20%\\r\\n80%\\r\\n20,0\\r\\n80\\r\\n");
        input.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}));
    }""")
    expect(page.locator("#changes")).to_have_text("4 lines changed")
    for formula in ("ENG1 & TOW", "eng1 & roof"):
        page.get_by_label("Formula of a new joint rate").fill(formula)
        page.keyboard.press("Enter")
        page.keyboard.type("5")
    page.get_by_role("button", name="Save and check").click()
    expect(page.locator("tr.invalid")).to_contain_text("no option TOW")
    expect(cell(page, "TRN2 rate")).to_have_value("80")

    page.locator("tr.invalid").get_by_role("button", name="Remove").click()
    page.get_by_role("button", name="Save and check").click()
    expect(page.locator("#verdict")).to_contain_text("This forecast can be built")
    page.get_by_role("link", name="Version 2").click()
    expect(page.locator("#lines tr", has_text="ENG1 & ROOF")).to_contain_text("5.00%")


def test_a_grid_of_thousands_of_options_draws_as_needed_and_saves_its_last_line(page, server):
    version = store(
        server,
        "codes = tuple(f'<i>{at}' for at in range(2500))\n"
        "services.store_rule_set(car_line, RuleSet(codes))\n"
        "given = Slice(tuple(line(f'\"{code}\"', 0.5) for code in codes))",
    )
    page.goto(f"{version}edit/")
    expect(cell(page, "<i>0 rate")).to_have_value("50")
    assert page.locator("#grid tbody tr").count() < 500
    page.locator("#more").scroll_into_view_if_needed()
    expect(cell(page, "<i>200 rate")).to_be_attached()
    page.get_by_label("Search options").fill("2499")
    cell(page, "<i>2499 rate").fill("7")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator(".subtitle")).to_contain_text("Edited <i>2499")
