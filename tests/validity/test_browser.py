"""From an upload with dated lines to the ranges of each period and the position audit."""

from playwright.sync_api import expect

from tests.parts.test_browser import find_ranges, upload

from .dated import FILES


def test_dated_lines_from_upload_to_ranges_and_audit(page):
    files = [
        {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
        for name, text in FILES.items()
    ]
    upload(page, "Dated lines", files)
    find_ranges(page)
    clip = page.locator("#ranges tr", has_text="CLIP")
    expect(clip).to_contain_text("1.0000")
    expect(page.locator("#ranges tr", has_text="GLUE")).to_contain_text("0.0500 kg")
    expect(page.locator("#assumptions")).to_have_count(0)

    page.locator("select[name=slice]").select_option("1")
    expect(clip).to_contain_text("1.3333")
    expect(clip).to_contain_text("Assumption")
    expect(page.locator("#assumptions")).to_contain_text("10 of 30 days")
    page.locator("select[name=slice]").select_option("2")
    expect(clip).to_contain_text("1.5000")

    page.get_by_role("link", name="Rule audit").click()
    page.get_by_role("button", name="Audit the rules").click()
    expect(page.locator("#positions")).to_contain_text("from 2027-03-01 to 2027-03-31")
    expect(page.locator("#positions")).to_contain_text("MOUNT-A + MOUNT-B")
    page.locator("#positions").get_by_role("link", name="Mount").click()
    page.get_by_role("link", name="MOUNT-A").click()
    page.get_by_role("link", name="Edit").click()
    page.locator("[name=form-0-valid_to]").fill("2027-02-28")
    page.get_by_role("button", name="Save").click()

    page.get_by_role("link", name="Rule audit").click()
    expect(page.locator("#out-of-date")).to_be_visible()
    page.get_by_role("button", name="Audit again").click()
    expect(page.locator("#findings")).to_contain_text("Nothing to report")
    expect(page.locator("#positions")).to_have_count(0)
