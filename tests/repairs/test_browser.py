"""From a typo to a repair, an error and a capacity in Chromium, through a real worker."""

from playwright.sync_api import expect

from .files import MODEL, TYPO

FILES = (
    MODEL | TYPO | {"volumes.csv": "volume\n1000\n", "capacities.csv": "part,capacity\nGLASS,220\n"}
)


def test_repair_a_typo_then_allow_for_an_error(page, server):
    version = server.python(
        "from takerate.uploads.importing import import_files\n"
        f"files = [(name, text.encode()) for name, text in {FILES!r}.items()]\n"
        "print(import_files(None, files, name='Typo').version.get_absolute_url())"
    )
    page.goto(version)
    page.get_by_role("button", name="Check", exact=True).click()
    expect(page.locator("#culprit")).to_contain_text("with BLUE at 4%")
    expect(page.locator("#progress")).to_have_count(0)
    page.locator("#repair-targeted").get_by_role("button", name="Show").click()
    expect(page.locator("#verdict")).to_contain_text("The targeted repair moves BLUE by 36")
    expect(page.locator("#convergence .legendtext").first).to_have_text("Upper bound")
    expect(page.locator("#progress")).to_have_count(0)
    page.locator("#repair-targeted").get_by_role("button", name="Accept rounded").click()
    expect(page.locator("#verdict")).to_contain_text("This forecast can be built")

    page.get_by_role("link", name="Edit the forecast").click()
    page.get_by_label("Formula of a new joint rate").fill("RED within LUX")
    page.get_by_role("button", name="Add a joint rate").click()
    page.get_by_label("RED within LUX rate", exact=True).fill("80")
    page.get_by_role("button", name="Save and check").click()
    expect(page.locator("#verdict")).to_contain_text("This forecast can be built")

    page.goto(f"{version.split('/forecasts/')[0]}/ranges/new/")
    page.get_by_label("Forecast error").fill("20")
    page.get_by_role("button", name="Find ranges").click()
    expect(page.locator("#ranges")).to_contain_text("0.2400")
    expect(page.locator("#ranges tr", has_text="BADGE")).to_contain_text("0.4000")
    expect(page.locator("#progress")).to_have_count(0)
    page.get_by_role("link", name="Overview").click()
    expect(page.locator("#capacity-panel")).to_contain_text("At risk up to 20 short")
