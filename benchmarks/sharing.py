"""What one user's large import and wide check cost another user, on SQLite.

One user uploads the demo car line with 12,000 generated slices, checks them all, cancels the check
and deletes it. Meanwhile another renames a car line five times a second, and runs one-slice checks.
Run it with `python -m benchmarks.sharing`.
"""

import csv
import json
import random
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import requests

from tests.runs.api_client import Api
from tests.support.server import ROOT, Server

from .harness import Row, Stopwatch, fresh, require
from .table import duration

DEMO = ROOT / "takerate" / "demo"
SLICES, SMALL_CHECKS = 12_000, 10
WRITE_TARGET, CHECK_TARGET = 1.0, 5.0
SMALL = {
    "options.csv": "option\nA\nB\n",
    "rules.csv": "rule\nA => B\n",
    "forecast.csv": "option,rate\nA,0.6\nB,0.3\n",
}
SECOND_USER = """
    from django.contrib.auth.models import User
    from takerate.accounts.models import ApiToken
    print(ApiToken.issue(User.objects.create_user("colleague"), "benchmark"))
"""


def shared_server(caps: float) -> Iterator[Row]:
    """A colleague's writes and one-slice checks, over HTTP on SQLite, while one user imports,
    checks, cancels and deletes 12,000 generated slices (benchmarks/sharing.py)."""
    yield from fresh(_rows)


def _rows() -> Iterator[Row]:
    figures = run()
    writes, checks = figures["slowest_write"], figures["small_checks"]
    yield Row(
        f"a colleague's write beside {SLICES:,} slices, slowest of {figures['writes']:,}",
        max(writes.values()),
        result=", ".join(f"{phase} {duration(seconds)}" for phase, seconds in writes.items()),
        target=f"under {duration(WRITE_TARGET)}",
        met=max(writes.values()) < WRITE_TARGET,
    )
    yield Row(
        f"a one-slice check with its conflicts beside them, slowest of {len(checks)}",
        max(checks),
        result=f"the import took {duration(figures['seconds']['import'])}",
        target=f"under {duration(CHECK_TARGET)}",
        met=max(checks) < CHECK_TARGET,
    )


def wide_forecast(slices: int) -> str:
    """The demo's first slice with generated noise, so that every slice needs a repair."""
    with (DEMO / "forecast.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    first = rows[0]["market"], rows[0]["period"]
    options = [row for row in rows if (row["market"], row["period"]) == first]
    rates = {row["option"]: float(row["rate"].rstrip("%")) / 100 for row in options}
    chance = random.Random(1)
    return "market,period,option,rate\n" + "".join(
        f"Market {number // 12},2027-{number % 12 + 1:02},{code},"
        f"{min(1, rate * chance.uniform(0.8, 1.2)):.4f}\n"
        for number in range(slices)
        for code, rate in rates.items()
    )


class Colleague(threading.Thread):
    def __init__(self, url: str, token: str) -> None:
        super().__init__(daemon=True)
        self.api, self.phase = Api(url, token), ""
        uploaded = self.api.upload("Small", SMALL)
        self._version, self._page = uploaded["version"], f"car-lines/{uploaded['car_line']}/"
        self._url, self._token = url, token
        self.writes: dict[str, list[float]] = defaultdict(list)
        self.refused = 0

    def run(self) -> None:
        while phase := self.phase:
            with Stopwatch() as watch:
                status = _send("PATCH", self._url, self._token, self._page, name=phase)
            self.refused += status != 200
            self.writes[phase].append(watch.seconds)
            time.sleep(0.2)

    def check(self) -> float:
        with Stopwatch() as watch:
            (found,) = self.api.result(self.api.start("check", version=self._version))["slices"]
        require(abs(found["distance"] - 0.15 * 2**0.5) < 1e-6, "The small repair is wrong.")
        require(found["conflicts"], "The small check has no conflict.")
        return watch.seconds


def run(slices: int = SLICES) -> dict[str, Any]:
    files = {
        name: (DEMO / name).read_text() for name in ("options.csv", "families.csv", "rules.csv")
    }
    files["forecast.csv"] = wide_forecast(slices)
    with tempfile.TemporaryDirectory() as folder:
        server = Server(folder, "--workers", "2")
        try:
            server.wait_for_start().add_account()
            colleague = Colleague(server.url, server.python(SECOND_USER))
            colleague.check()
            time.sleep(5)  # one worker has answered, and the others start just after it
            return _measure(server, colleague, files, slices)
        finally:
            server.stop()


def _measure(server: Server, colleague: Colleague, files: dict[str, str], slices: int) -> Any:
    api, seconds = Api(server.url, server.token), {}

    def phase(name: str) -> Stopwatch:
        colleague.phase, seconds[name] = name, Stopwatch()
        return seconds[name]

    with phase("import"):
        colleague.start()
        version = api.upload("Wide", files)["version"]
    with phase("start"):
        wide = api.start("check", version=version)
    with phase("check"):
        checks = [colleague.check() for _ in range(SMALL_CHECKS)]
        state = api.get(f"runs/{wide}/")
    require(state["progress"]["total"] == slices, "Slices were lost.")
    require(state["active"] and state["progress"]["done"], "The wide check was no load.")
    with phase("cancel"):
        api.request(f"runs/{wide}/cancel/", b"{}")
        checks.append(colleague.check())
    with phase("delete"):
        require(_send("DELETE", server.url, server.token, f"runs/{wide}/") == 204, "Not deleted.")
    colleague.phase = ""
    colleague.join()
    require(not colleague.refused, "A write was refused.")
    return {
        "seconds": {name: watch.seconds for name, watch in seconds.items()},
        "writes": sum(map(len, colleague.writes.values())),
        "slowest_write": {name: max(each) for name, each in colleague.writes.items()},
        "small_checks": checks,
    }


def _send(method: str, url: str, token: str, path: str, **body: str) -> int:
    headers = {"Authorization": f"Bearer {token}"}
    return requests.request(method, f"{url}/api/v1/{path}", json=body, headers=headers).status_code


if __name__ == "__main__":
    print(json.dumps(run(), indent=2))
