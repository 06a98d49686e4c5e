"""From past orders to a forecast, its ranges and planned orders, through a real server."""

import csv
from pathlib import Path

from playwright.sync_api import expect

from takerate.uploads.background import LARGE_BYTES
from tests.parts.test_browser import upload

from .test_routes import MODEL, SOLD


def as_file(name, text):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


def test_history_forecast_ranges_and_planned_orders(page):
    upload(page, "With orders", [as_file(*each) for each in MODEL.items()])
    sidebar = page.get_by_role("navigation", name="Car line")
    sidebar.get_by_role("link", name="Orders").click()
    page.get_by_role("link", name="Upload orders").click()
    padded = SOLD + "\n" * LARGE_BYTES  # so that a worker imports it
    page.get_by_label("File of orders").set_input_files(as_file("sold.csv", padded))
    page.get_by_role("button", name="Import orders").click()
    expect(page.locator("#misfits")).to_contain_text("ENG1 => WHL1")
    expect(page.locator("#totals")).to_contain_text("10,000")
    for button, in_use in (("Move each", "10,100"), ("Leave them out", "10,000")):
        page.get_by_role("button", name=button).click()
        expect(page.locator("#totals .stat").first).to_contain_text(in_use)

    page.get_by_role("link", name="Make a forecast").click()
    page.get_by_role("button", name="Make the forecast").click()
    page.get_by_role("link", name="Edit", exact=True).click()
    expect(page.locator("#grid tr", has_text="TOW").locator(".past")).to_have_text("40")

    sidebar.get_by_role("link", name="Part ranges").click()
    page.get_by_role("link", name="Find ranges").click()
    page.get_by_role("button", name="Find ranges").click()
    expect(page.locator("h1 .badge")).to_have_text("Done")
    expect(page.locator(".legend")).to_contain_text("from past orders")
    page.get_by_role("link", name="COOLER").click()
    page.get_by_role("button", name="Analyse this range").click()
    expect(page.locator("#suggestions")).to_contain_text("History suggests")

    sidebar.get_by_role("link", name="Orders").click()
    page.get_by_role("link", name="Planned orders").click()
    page.get_by_label("Cars", exact=True).fill("500")
    page.get_by_role("button", name="Plan orders").click()
    expect(page.locator("#plan")).to_contain_text("from past orders")
    page.locator("#downloads summary").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Orders (CSV)").click()
    rows = list(csv.DictReader(Path(download.value.path()).read_text().splitlines()))
    assert sum(int(row["count"]) for row in rows) == 500
    assert abs(sum(int(row["count"]) for row in rows if "TOW" in row["options"]) - 200) <= 2
