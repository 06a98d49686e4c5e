"""12 periods x 5 markets of renault-medium, checked by the workers of a real `takerate serve`.

Every slice is the true forecast with generated noise of 20%, so every one needs a repair. The clock
runs from the upload, with nothing compiled yet. Run it with `python -m benchmarks.slices`.
"""

import csv
import json
import random
import tempfile
import time
from typing import Any

from tests.runs.api_client import Api
from tests.shared_data import ROOT
from tests.support.server import Server

DATA = ROOT / "renault-medium"
MARKETS, PERIODS = 5, 12
TARGET = 15.0


def generated_forecast() -> str:
    with (DATA / "forecast.csv").open(newline="") as file:
        rates = {row["option"]: float(row["rate"]) for row in csv.DictReader(file)}
    chance = random.Random(1)
    return "market,period,option,rate\n" + "".join(
        f"Market {market},2027-{period:02},{code},{min(1, rate * chance.uniform(0.8, 1.2)):.6f}\n"
        for market in range(1, MARKETS + 1)
        for period in range(1, PERIODS + 1)
        for code, rate in rates.items()
    )


def run() -> dict[str, Any]:
    """Seconds until the upload is stored, all verdicts are in, and all conflicts are in."""
    model = ("options.csv", "families.csv", "rules.csv")
    files = {name: (DATA / name).read_text() for name in model}
    files["forecast.csv"] = generated_forecast()
    with tempfile.TemporaryDirectory() as folder:
        server = Server(folder)
        try:
            api = Api(server.wait_for_start().url, server.add_account().token)
            _wait_for_workers(api)
            times = _time_check(api, files)
            memory = max(child.memory_info().rss for child in server.children())
        finally:
            server.stop()
    return {
        "slices": MARKETS * PERIODS,
        **times,
        "target": TARGET,
        "largest_process_mb": memory >> 20,
    }


def _wait_for_workers(api: Api) -> None:
    files = {"options.csv": "option\nA\n", "forecast.csv": "option,rate\nA,0.5\n"}
    api.result(api.start("check", version=api.upload("Warm-up", files)["version"]))
    time.sleep(3)  # one worker has answered, and the others start just after it


def _time_check(api: Api, files: dict[str, str]) -> dict[str, float]:
    start = time.perf_counter()
    version = api.upload("Benchmark", files)["version"]
    times = {"uploaded": time.perf_counter() - start}
    check = api.start("check", version=version)
    while "explained" not in times:
        time.sleep(0.2)
        state = api.get(f"runs/{check}/")
        if state["progress"]["done"] == MARKETS * PERIODS:
            times.setdefault("verdicts", time.perf_counter() - start)
        if not state["active"]:
            times["explained"] = time.perf_counter() - start
    for each in api.result(check)["slices"]:
        if each["verdict"] != "inconsistent" or each["distance"] - each["lower_bound"] > 1e-6:
            raise RuntimeError(f"{each['market']}, {each['period']} was not repaired exactly.")
        if not each["conflicts"]:
            raise RuntimeError(f"{each['market']}, {each['period']} was not explained.")
    return times


if __name__ == "__main__":
    print(json.dumps(run(), indent=2))
