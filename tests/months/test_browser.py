"""Two planning months in Chromium, through real workers, as the guide describes them."""

import re

from playwright.sync_api import expect

from .conftest import JANUARY, MODEL, PARTS, plan

CLIPS = "".join(f"CLIP{number},,1\n" for number in range(60))  # more than one page of parts
SUPPLIED = "part,condition,quantity,supplier\n" + "".join(
    f"{line},A supplier with a long name\n"
    for line in (PARTS["parts.csv"] + CLIPS).splitlines()[1:]
)
ROWS_WHILE_PRINTING = """() => addEventListener("beforeprint", () => {
  window.printedRows = document.querySelectorAll("#ranges tbody tr").length;
})"""


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def link(page, name):
    return page.get_by_role("link", name=name, exact=True).first


def cell(page, name):
    return page.get_by_label(name, exact=True)


def preview(page, files):
    chosen = [{"name": n, "mimeType": "text/csv", "buffer": t.encode()} for n, t in files.items()]
    page.set_input_files("input[type=file]", chosen)
    button(page, "Preview").click()


def find_ranges(page):
    link(page, "Find part ranges").click()
    button(page, "Find ranges").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Done")


def test_two_planning_months(page):
    page.goto("/upload/")
    page.get_by_label("Name of the car line").fill("Two months")
    preview(page, MODEL | JANUARY | PARTS | {"parts.csv": SUPPLIED})
    button(page, "Import and check").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Check of Plan, version 1")
    expect(page.locator("#verdict")).to_contain_text("Every market and period can be built")
    expect(page.locator(".subtitle")).to_contain_text("forgives misses up to 0.05 pt")

    two_people_edit_one_grid(page)
    find_ranges(page)
    january = page.url
    print_and_read_on_a_phone(page)
    narrow_the_cooler(page)
    upload_february(page)

    page.goto(january)
    link(page, "See what changed").click()
    expect(page.locator("#changes tbody tr")).to_have_count(1)
    page.get_by_role("link", name="Uploaded").click()
    expect(page.locator("#differences")).to_contain_text("ENG2 => !RAIL")
    compare_the_months(page)


def two_people_edit_one_grid(page):
    link(page, "Version 1").click()
    link(page, "Edit").click()
    other = page.context.new_page()
    other.goto(page.url)
    cell(other, "ENG1 locked").check()
    cell(other, "SUN rate").fill("75")
    button(other, "Save").click()
    expect(other.locator("#messages")).to_contain_text("Saved as version 2")

    engines = page.locator("tr.group", has_text="Engine")
    cell(page, "ENG2 rate").fill("39.99")
    expect(engines).to_contain_text("99.99%within the tolerance")
    cell(page, "ENG2 rate").fill("39.8")
    expect(engines).to_contain_text("0.2 pt short")
    cell(page, "ENG2 rate").fill("40")
    cell(page, "TOW weight").fill("3")
    cell(page, "SUN rate").fill("85")
    button(page, "Save and check").click()
    expect(page.locator("tr.invalid")).to_contain_text("It is now 75%.")
    button(page, "Keep theirs").click()
    expect(page.locator("#messages")).to_contain_text("It keeps the changes made since version 1")
    expect(page.locator(".subtitle")).to_contain_text("1 unchanged slice taken over")
    expect(page.locator("#progress")).to_have_count(0)


def print_and_read_on_a_phone(page):
    page.wait_for_load_state()
    page.evaluate(ROWS_WHILE_PRINTING)
    page.pdf()
    assert page.evaluate("printedRows") == 63
    expect(page.locator("#ranges tbody tr")).to_have_count(50)
    page.set_viewport_size({"width": 360, "height": 740})
    column = page.get_by_role("columnheader", name="Max", exact=True).bounding_box()
    assert column["x"] + column["width"] <= 360
    page.set_viewport_size({"width": 1360, "height": 900})


def narrow_the_cooler(page):
    link(page, "COOLER").click()
    button(page, "Analyse this range").click()
    rate = cell(page, "Rate of TOW & SUN, in percent")
    expect(rate).to_be_visible()
    expect(page.locator("[data-live]")).to_have_count(0)
    rate.fill("20")
    rate.press("Enter")
    expect(page.locator("#range")).to_contain_text(
        re.compile(r"Minimum\s*0.2000.*was 0.0500", re.S)
    )


def upload_february(page):
    link(page, "Upload").click()
    files = {
        "february.csv": plan("DE 2027-01", "DE 2027-02", SUN=75, RAIL=15),
        "volumes.csv": "market,period,volume\nDE,2027-02,1200\nFR,2027-01,1000\n",
        "rules.csv": "id,rule,market\nR1,TOW => ENG1,\nR2,ENG2 => !RAIL,DE\nR3,!RAIL,UK\n",
    }
    preview(page, files)
    expect(page.locator("#kept tbody th")).to_have_text(
        ["DE · 2027-01 · ENG1", "DE · 2027-01 · TOW", "DE · 2027-01 · TOW & SUN"]
    )
    expect(page.locator("#effect")).to_contain_text("BAR: RAIL in UK")
    button(page, "Import and check").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Check of Plan, version 5")
    expect(page.locator("#heat-map")).to_contain_text("3 consistent")
    find_ranges(page)
    expect(page.locator(".subtitle")).to_contain_text("65 untouched ranges taken over")


def compare_the_months(page):
    link(page, "Part ranges").click()
    link(page, "Compare runs").click()
    moves = page.locator("#moves tbody tr")
    page.get_by_placeholder("Part, market or period").fill("BAR")
    expect(moves).to_have_text(
        [re.compile(r"\+100.*Rates", re.S), re.compile(r"\+100.*Volume", re.S)]
    )
    expect(page.locator("#slices")).to_contain_text("Only after, so not compared: DE · 2027-02")

    link(page, "Forecasts").click()
    page.get_by_role("link", name="Compare").first.click()
    cell(page, "Slice from").select_option(label="FR · 2027-01")
    cell(page, "Slice to").select_option(label="DE · 2027-02")
    expect(page.locator("#lines thead")).to_contain_text("DE · 2027-02")
    expect(page.locator("#lines tbody tr")).to_have_count(2)
