import re

from playwright.sync_api import expect

from .conftest import FORECAST, MODEL

DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.dispatchEvent(new DragEvent("drop", { dataTransfer, cancelable: true }));
}"""


def test_choose_drop_mend_overrule_and_import(page):
    page.goto("/upload/")
    page.get_by_label("Name of the car line").fill("Dropped in")
    model = [
        {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
        for name, text in MODEL.items()
    ]
    page.set_input_files("input[type=file]", model)
    page.evaluate(DROP, ["forecast.csv", "option,rate\nENG11,0.6\n"])
    expect(page.locator("#chosen-files li")).to_have_count(4)
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("#problems")).to_contain_text("Did you mean ENG1?")

    page.wait_for_load_state()
    page.evaluate(DROP, ["forecast.csv", FORECAST["forecast.csv"]])
    expect(page.locator("#changes")).to_contain_text("60%")
    page.wait_for_load_state()
    page.get_by_label("Unit of forecast.csv").select_option("percent")
    expect(page.locator("#changes")).to_contain_text("0.6%")
    page.get_by_role("link", name="Rules").click()
    expect(page.locator("#changes")).to_contain_text("ENG1 => WHL1")
    expect(page.locator("#upload")).to_have_count(1)

    page.get_by_role("button", name="Import and check").dblclick()
    expect(page.locator(".verdict.inconsistent").first).to_be_visible(timeout=60_000)


def test_a_large_upload_is_read_and_imported_by_a_worker(page):
    long = "".join(f"O{number},{'Leather ' * 30}\n" for number in range(1000))
    file = {"name": "options.csv", "mimeType": "text/csv"}
    page.goto("/upload/")
    page.get_by_label("Name of the car line").fill("Large")
    page.set_input_files(
        "input[type=file]", file | {"buffer": f"option,description\n{long}".encode()}
    )
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("#changes")).to_contain_text("Leather", timeout=60_000)
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page).to_have_url(re.compile(r"/car-lines/\d+/$"), timeout=60_000)
