"""How fast the pages answer with 20,000 parts, and how long a narrowing round takes.

Both are timed over HTTP against a real `takerate serve` with its workers, on renault-medium.
Run it with `python -m benchmarks.pages`.
"""

import argparse
import csv
import html
import io
import json
import random
import re
import statistics
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from tests.shared_data import ROOT
from tests.support.server import Server

DATA = ROOT / "renault-medium"
PAGE_TARGET, ROUND_TARGET = 0.3, 2.0
REPEATS = 5
CSRF_TOKEN = "0" * 32

IMPORT = """
    from pathlib import Path
    from django.contrib.auth.models import User
    from parts.services import start_ranges
    from takerate.uploads.importing import import_files
    user = User.objects.get()
    files = [(Path(path).name, Path(path).read_bytes()) for path in {paths!r}]
    first = import_files(user, files, name="Benchmark")
    print(start_ranges(first.version, user, practice=True).get_absolute_url())
    for path in {later!r}:
        files = [("forecast.csv", Path(path).read_bytes())]
        version = import_files(user, files, car_line=first.car_line).version
        print(start_ranges(version, user, practice=True).get_absolute_url())
"""


class Site:
    def __init__(self, server: Server) -> None:
        self.server = server

    def fetch(self, path: str, form: dict[str, str] | None = None) -> str:
        headers = {
            "Cookie": f"sessionid={self.server.session}; csrftoken={CSRF_TOKEN}",
            "X-CSRFToken": CSRF_TOKEN,
        }
        data = None if form is None else urlencode(form).encode()
        request = urllib.request.Request(self.server.url + path, data, headers)
        with urllib.request.urlopen(request) as response:
            return str(response.read().decode())

    def settled(self, path: str, pause: float) -> str:
        """The page once it has stopped updating itself."""
        while "data-live" in (page := self.fetch(path)):
            time.sleep(pause)
        return page

    def find_ranges(self, parts: Path, forecast: Path, *later: Path) -> list[str]:
        """The addresses of one finished run per forecast."""
        model = [DATA / f"{table}.csv" for table in ("options", "families", "rules")]
        paths = [str(path) for path in (*model, parts, forecast)]
        runs = self.server.python(IMPORT.format(paths=paths, later=list(map(str, later)))).split()
        for path in runs:
            self.settled(path, pause=2)
        return list(runs)

    def seconds(self, path: str) -> float:
        times = []
        for _ in range(REPEATS):
            start = time.perf_counter()
            self.fetch(path)
            times.append(time.perf_counter() - start)
        return statistics.median(times)


def generated_parts(count: int) -> str:
    """The shared set's 200 parts over and over, under new names and with 40 small suppliers."""
    with (DATA / "parts.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    names = sorted({row["part"] for row in rows})
    chance, text = random.Random(1), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["part", "condition", "quantity", "description", "supplier"])
    for number in range(count):
        model = names[number % len(names)]
        supplier = f"Supplier {chance.randrange(40)}" if number < 200 else ""
        writer.writerows(
            [f"G{number:05}", row["condition"], row["quantity"], f"Like {model}", supplier]
            for row in rows
            if row["part"] == model
        )
    return text.getvalue()


def page_times(site: Site, parts: Path) -> dict[str, float]:
    run, _ = site.find_ranges(parts, DATA / "forecast.csv", DATA / "forecast-edited.csv")
    car_line = run.split("ranges/")[0]
    pages = {
        "overview": car_line,
        "parts": f"{car_line}parts/",
        "parts, searched and sorted": f"{car_line}parts/?q=V1&sort=-part",
        "groups": f"{car_line}groups/",
        "range runs": f"{car_line}ranges/",
        "ranges": run,
        "ranges, last page by width": f"{run}?sort=-width&page=9999",
        "ranges, searched, in units": f"{run}?q=like+p01&show=wide&unit=units&volume=1000",
        "groups and suppliers": f"{run}groups/",
        "totals": f"{run}totals/?volume=1000",
        "today's practice": f"{run}practice/",
        "one part": _wide_rows(site, run)[0],
        "comparison": f"{car_line}ranges/compare/",
    }
    return {name: site.seconds(path) for name, path in pages.items()}


def narrowing_rounds(site: Site) -> Iterator[float]:
    """From sending a rate until the page shows the new range and its suggestions."""
    (run,) = site.find_ranges(DATA / "parts.csv", DATA / "forecast-edited.csv")
    for row in _wide_rows(site, run)[:REPEATS]:
        site.fetch(f"{row}study/", {})
        page = site.settled(row, pause=0.2).partition('id="suggestions"')[2]
        if not (formula := re.search(r'name="formula" value="(.*?)"', page)):
            continue  # an earlier round has fixed this part too
        low, high = map(float, re.findall(r'class="num">([\d.]+)%', page)[:2])
        form = {"formula": html.unescape(formula[1]), "rate": str((low + high) / 2)}
        start = time.perf_counter()
        site.fetch(f"{row}narrow/", form)
        page = site.settled(row, pause=0.2)  # as often as the page itself asks
        seconds = time.perf_counter() - start
        if f"<code>{formula[1]}</code> at" not in page or "notice error" in page:
            raise RuntimeError(f"The round on {row} failed.")
        yield seconds


def _wide_rows(site: Site, run: str) -> list[str]:
    return re.findall(r'href="([^"?]*/rows/\d+/)', site.fetch(f"{run}?show=wide"))


def run(part_count: int = 20_000) -> dict[str, Any]:
    """Seconds: the median of five requests per page, and each narrowing round."""
    with tempfile.TemporaryDirectory() as folder:
        parts = Path(folder, "parts.csv")
        parts.write_text(generated_parts(part_count))
        server = Server(folder, "--workers", "2")
        try:
            site = Site(server.wait_for_start().add_account())
            rounds, pages = list(narrowing_rounds(site)), page_times(site, parts)
        finally:
            server.stop()
    return {
        "parts": part_count,
        "pages": pages,
        "page_target": PAGE_TARGET,
        "narrowing_rounds": rounds,
        "round_target": ROUND_TARGET,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=20_000)
    print(json.dumps(run(parser.parse_args().parts), indent=2))
