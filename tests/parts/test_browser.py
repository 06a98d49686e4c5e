"""The analyst's walks, in Chromium, through a real server and real workers."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.parts.small_car import csv_rows
from tests.shared_data import shared_path, shared_rows

MARKUP = '<a href="x"><b>Q2'
FILES = {
    "options.csv": "option,description\nA,Alloy wheels\nB,Bigger brakes\nC,\nD,\n",
    "rules.csv": "rule\nD => A\n",
    "forecast.csv": "option,rate\nA,0.6\nB,0.5\nC,0.3\nD,0.8\n",  # repaired to A = D = 0.7
    "parts.csv": "part,condition,quantity\nHUB,A & B,1\nHUB,A & C,1\nBOLT,,4\n",
}


def upload(page, name, files):
    page.goto("/upload/")
    page.locator("[name=name]").fill(name)
    page.locator("input[type=file]").set_input_files(files)
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Import and check").click()


def find_ranges(page):
    page.get_by_role("link", name="Find part ranges").click()
    page.get_by_role("button", name="Find ranges").click()
    expect(page.locator("h1 .badge")).to_have_text("Done")


def download_ranges(page):
    page.locator("#downloads summary").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Parts (CSV)").click()
    return csv_rows(Path(download.value.path()).read_bytes())


def small_car(page, name):
    files = [
        {"name": file, "mimeType": "text/csv", "buffer": text.encode()}
        for file, text in FILES.items()
    ]
    upload(page, name, files)
    find_ranges(page)


def test_the_whole_job_on_renault_medium(page):
    tables = "options", "families", "rules", "parts", "forecast-edited"
    upload(page, "Renault medium", [shared_path("renault-medium", f"{t}.csv") for t in tables])
    expect(page.locator("#verdict")).to_have_class(re.compile("inconsistent"))
    expect(page.locator("#figures")).to_contain_text("0.26606")
    expect(page.locator("#convergence .scatterlayer .trace")).to_have_count(3)

    find_ranges(page)
    expect(page.locator("#repaired")).to_contain_text("for the repaired forecast")
    found = download_ranges(page)
    expected = shared_rows("renault-medium", "expected-ranges-edited.csv")
    assert [row["part"] for row in found] == [row["part"] for row in expected]
    for end in ("min", "max"):
        wanted = pytest.approx([float(row[end]) for row in expected], abs=1e-4)
        assert [float(row[end]) for row in found] == wanted
        assert [float(row[f"{end}_bound"]) for row in found] == wanted

    page.get_by_role("link", name="Width").click()
    expect(page.locator("#ranges tbody tr").first).to_contain_text("Wide")
    page.locator("#ranges tbody th a").first.click()
    expect(page.locator("#convergence .scatterlayer .trace")).to_have_count(4)


def test_a_car_makers_full_rule_set_from_upload_to_download(page, tmp_path):
    folder, parts = shared_path("mercedes", "C209_FA"), tmp_path / "parts.csv"
    sold = shared_rows("mercedes", "C209_FA", "sold.csv")[:6]
    wanted = ("part,", *(f"{row['part']}," for row in sold))
    lines = (folder / "parts.csv").read_text().splitlines(keepends=True)
    parts.write_text("".join(line for line in lines if line.startswith(wanted)))
    upload(page, "C209", [folder / "model.dimacs", folder / "forecast.csv", parts])
    expect(page.locator("#verdict h2")).to_have_text("Consistent")

    page.get_by_role("link", name="Find part ranges").click()
    page.get_by_role("button", name="Find ranges").click()
    nearly_closed = re.compile(r"^\s*(0(\.\d)?% of the total width[^,]*|Every part.*)$")
    expect(page.locator("#still-open")).to_have_text(nearly_closed)
    found = download_ranges(page)
    page.evaluate("document.querySelector('#progress form')?.requestSubmit()")  # cancel the rest
    expect(page.locator("h1 .badge")).to_have_text(re.compile("Done|Cancelled"))
    for row, truth in zip(found, sold, strict=True):
        assert (row["part"], row["basis"]) == (truth["part"], "forecast")
        assert float(row["min_bound"]) - 1e-6 <= float(truth["sold"])
        assert float(truth["sold"]) <= float(row["max_bound"]) + 1e-6
    page.locator("#ranges tbody th a").first.click()
    expect(page.locator("#convergence .scatterlayer .trace")).to_have_count(4)


def test_a_narrowing_dialogue(page):
    def add(formula, rate):
        page.get_by_label(f"Rate of {formula}, in percent").fill(rate)
        page.keyboard.press("Enter")

    def expect_range(low, high):
        cells = page.locator("#steps tbody tr").last.locator("td")
        expect(cells.nth(0)).to_have_text(low)
        expect(cells.nth(1)).to_have_text(high)

    small_car(page, "Narrowing")
    page.get_by_role("link", name="HUB").click()
    expect(page.locator("#range")).to_contain_text(re.compile(r"0\.2000.*0\.8000", re.S))
    page.get_by_role("button", name="Analyse this range").click()
    expect(page.locator("#suggestions")).to_contain_text("Alloy wheels and Bigger brakes")
    expect(page.locator("#evidence .card")).to_have_count(2)

    add("A & B", "55")
    expect(page.locator("#messages")).to_contain_text("only from 20.00% to 50.00%")
    add("A & B", "40")
    expect_range("0.4000", "0.7000")
    add("A & C", "12,5")
    expect_range("0.5250", "0.5250")
    expect(page.locator("#narrowing")).to_contain_text("nothing left to narrow")

    page.get_by_role("button", name="Undo").click()
    expect_range("0.4000", "0.7000")
    page.get_by_role("link", name="Version 2").click()
    expect(page.locator("main")).to_contain_text("Set A & B to 40% to narrow HUB")


def test_tables_and_forms_by_keyboard_and_labels_as_text(page):
    small_car(page, "Keyboard")
    page.keyboard.press("/")
    page.keyboard.type("hu")
    expect(page.locator("#ranges tbody th")).to_have_text(["HUB"])
    expect(page.get_by_role("searchbox")).to_be_focused()
    page.get_by_text("In units").click()
    page.get_by_label("Volume").fill("1000")
    expect(page.locator("#ranges tbody td").first).to_have_text("200")

    page.evaluate(
        """async (label) => {
            const { draw } = await import("/static/shared/charts.js");
            const chart = document.querySelector("main").appendChild(document.createElement("div"));
            await draw(chart, { data: [{ x: [label], y: [1] }] });
        }""",
        MARKUP,
    )
    expect(page.locator(".xtick")).to_have_text([MARKUP])

    page.locator(".sidebar").get_by_role("link", name="Parts").click()
    page.get_by_role("link", name="Add a part").click()
    page.get_by_label("Part", exact=True).fill("CLIP")
    page.get_by_role("button", name="Add a row").click()
    for key in ("c", "Tab", "3", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".conditions")).to_have_text("3 × C")
