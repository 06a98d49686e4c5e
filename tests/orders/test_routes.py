"""Orders through the command line, the API and the pages."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from forecasting import services as forecasting
from forecasting.models import CarLine, Option
from orders.models import OrderSet
from parts import services as parts
from parts.models import RangeRun
from tests.api.conftest import FILES, api
from tests.api.test_parity import comparable
from tests.cli.conftest import takerate
from tests.support.work import work_off

__all__ = ["api", "takerate"]

MODEL = FILES | {
    "forecast.csv": "period,option,rate\n2027-Q1,ENG1,40%\n2027-Q1,WHL1,60%\n2027-Q1,TOW,50%\n",
    "volumes.csv": "period,volume\n2027-Q1,1000\n",
}
# Whoever takes ENG1 tows. The last two rows are misfits.
SOLD = (
    "period,count,options\n2026-01,3000,ENG1 WHL1 TOW\n2026-01,1000,ENG2 WHL1 TOW\n"
    "2026-02,1000,ENG2 WHL1\n2026-02,5000,ENG2 WHL2\n2026-02,70,ENG1 WHL2\n2026-02,30,ENG9 WHL1\n"
)
BOOKED = "period,count,options\n2027-02,150,ENG1 WHL1 TOW\n2027-03,50,ENG1 WHL1\n"
ACTUAL = (
    "period,count,options\n2027-03,44,ENG1 WHL1 TOW\n2027-03,16,ENG2 WHL1\n2027-03,40,ENG2 WHL2\n"
)
ON_DISK = {f"m/{name}": text for name, text in MODEL.items()}
ON_DISK |= {"sold.csv": SOLD, "booked.csv": BOOKED, "actual.csv": ACTUAL}


def send(api, ids, text, status=201, **fields):
    file = SimpleUploadedFile("orders.csv", text if isinstance(text, bytes) else text.encode())
    response = api.client.post(
        "/api/v1/orders/", {"file": file, "car_line": ids["car_line"], **fields}
    )
    assert response.status_code == status, response.content
    return response.json()


@pytest.fixture
def ids(api):
    ids = api.upload(MODEL, name="Hatch")
    assert send(api, ids, SOLD)["text"].startswith("100 of 10,100 orders (1%) break a rule")
    send(api, ids, BOOKED, kind="booked")
    return ids


@pytest.fixture
def both(api, ids, takerate):
    def run(line, kind, **body):
        printed = takerate(f"{line} --json", ON_DISK)
        assert printed.status == 0, printed.err
        served = api.get(api.finish(kind, version=ids["version"], **body) + "result/")
        assert comparable(printed.json) == comparable(served)
        assert takerate(f"{line} --output result.xlsx").status == 0
        return served["slices"][0]

    return run


def test_history_moves_the_estimate_and_booked_orders_narrow_the_range(both):
    line = "ranges m m m --groups m/groups.csv --suppliers --jobs 1"
    cooler = both(f"{line} --history sold.csv", "ranges", history=True)["parts"][1]
    assert (cooler["min"], cooler["max"], cooler["estimate_method"]) == (0, 0.8, "history")
    assert cooler["estimate"] > 0.75  # without history it is 0.4
    found = both(f"{line} --booked booked.csv", "ranges", booked=True)
    assert (found["parts"][1]["min_units"], found["parts"][1]["max_units"]) == (300, 700)
    assert found["assumptions"] == ["200 of the 1,000 cars are booked orders, and taken as fixed."]


@pytest.mark.slow
def test_planned_orders_hold_the_booked_ones_and_import_again(api, ids, both):
    flags = "--parts m/parts.csv --history sold.csv --booked booked.csv --seed 7"
    found = both(f"orders m m {flags}", "orders", history=True, booked=True, seed=7)
    cars = {" ".join(car["options"]): car["count"] for car in found["cars"]}
    assert (sum(cars.values()), found["volume"], found["booked"]) == (1000, 1000, 200)
    assert cars["ENG1 WHL1"] >= 50
    assert (
        abs(sum(n for car, n in cars.items() if "TOW" in car) - 500) <= found["largest_miss"] <= 2
    )
    assert found["parts"][1]["units"] == 2 * cars["ENG1 WHL1 TOW"]
    run = api.rows("runs/")[0]["id"]
    for extension in ("csv", "xlsx"):
        content = api.get(f"runs/{run}/download/", format=extension).content
        (again,) = send(api, ids, content, replace=True)["order_sets"]
        assert (again["period"], again["orders"], again["misfit_orders"]) == ("2027-Q1", 1000, 0)


def test_a_forecast_against_actuals(api, ids, both, client):
    send(api, ids, ACTUAL)
    found = both(
        "actuals m m actual.csv --parts m/parts.csv --history sold.csv", "actuals", history=True
    )
    assert [each["error"] for each in found["rates"]] == pytest.approx([-0.04, 0, 0.06])
    assert [each["held"] for each in found["parts"]] == [False, False]
    assert found["error_needed"] == 0.12  # TOW: 6 points of 50
    client.force_login(api.user)
    page = client.get(CarLine.objects.get().reviews.get().get_absolute_url())
    assert "at a forecast error of 12%" in page.text


def test_the_estimates_error_does_not_add_grams_to_pieces(takerate):
    parts = "part,condition,quantity,unit\nBOLT,ENG1,1,\nGLUE,TOW,1000,g\n"
    files = ON_DISK | {"parts.csv": parts, "actual/orders.csv": ACTUAL}
    found = takerate("actuals m m actual --parts parts.csv --json", files).slice
    assert [each["unit"] for each in found["parts"]] == ["", "g"]
    assert found["estimate_error"] == pytest.approx((4 / 44 + 60 / 440) / 2)


def test_a_first_forecast_from_chosen_periods(api, ids, takerate):
    printed = takerate("rates m sold.csv --period 2026-02 --output past.csv --json", ON_DISK)
    rates = {each["option"]: each["rate"] for each in printed.slice["rates"]}
    assert rates == pytest.approx({"ENG1": 0, "ENG2": 1, "WHL1": 1 / 6, "WHL2": 5 / 6, "TOW": 0})
    causes = [(x["kind"], x["name"], x["orders"]) for x in printed.json["screening"]["causes"]]
    assert causes == [("rule", "R1", 70), ("code", "ENG9", 30)]
    assert takerate("check m past.csv --json").slice["verdict"] == "consistent"
    version = api.post("orders/rates/", car_line=ids["car_line"], name="Past", periods=["Feb 2026"])
    lines = api.rows(f"versions/{version['id']}/lines/")
    assert {each["option"]: each["rate"] for each in lines} == rates


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("orders m bare.csv", "needs a volume"),
        ("orders m m --booked sold.csv", "No booked order has the market and the period"),
        ("orders m m --volume 100 --booked booked.csv", "2027-Q1: There are 200 booked orders"),
        ("rates m sold.csv --period 2025", "no orders of the period 2025"),
        ("rates m m", "just one file named orders"),
        ("rates m missing.csv", "cannot be opened"),
        ("rates m sold.csv --output sold.csv", "is an input"),
        ("actuals m m sold.csv", "No order has the market and the period"),
        ("actuals m m sold.csv", "are for 2026-01, 2026-02; the forecast is for 2027-Q1."),
    ],
)
def test_bad_input_is_named(takerate, line, words):
    outcome = takerate(line, ON_DISK | {"bare.csv": FILES["forecast.csv"]})
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err


def test_stored_orders_are_replaced_only_on_request_and_a_bad_file_stores_nothing(api, ids):
    before = api.rows("orders/")
    assert "already" in str(send(api, ids, SOLD, 400))
    assert "whole number" in str(send(api, ids, ACTUAL + "2027-03,many,ENG1\n", 400))
    assert api.rows("orders/") == before
    api.delete(f"orders/{before[0]['id']}/")
    assert len(api.rows("orders/", kind="sold")) == 1


def test_the_screening_follows_the_choice_the_rules_and_a_renamed_option(api, ids):
    path = f"orders/{api.rows('orders/', kind='sold')[1]['id']}/"
    assert api.patch(path, misfits="move")["misfit_orders"] == 100
    assert OrderSet.objects.get(kind="sold", period="2026-02").screened.total == 6100
    api.delete(f"rules/{api.rows('rules/')[0]['id']}/")
    option = Option.objects.get(code="WHL2")
    option.code = "ALLOY"
    forecasting.save_option(option)
    assert api.get(path)["out_of_date"]
    assert api.patch(path)["causes"] == [{"kind": "code", "name": "ENG9", "orders": 30}]


def test_narrowing_shows_what_history_suggests_and_keeps_the_booked_cars(api, ids):
    api.finish("ranges", version=ids["version"], history=True, booked=True)
    range_run = RangeRun.objects.get()
    row = range_run.run.rows.get(name="COOLER")
    study = parts.start_study(range_run, row, api.user)
    work_off()
    (asked,) = api.get(f"runs/{study.run_id}/result/")["suggestions"]
    assert (asked["min"], asked["max"]) == pytest.approx((0.15, 0.35))
    assert 0.32 < asked["history"] <= 0.35
    step = parts.narrow(
        range_run, row, study.run.slices.get().detail.suggestions[0].formula, 0.3, api.user
    )
    work_off()
    found = step.studies.get().run.slices.get().detail.range
    assert (found.min, found.max) == pytest.approx((0.6, 0.6))
    rates = {line.label: line.rate for line in forecasting.load_slice(step.version, 0).lines}
    assert rates == {"ENG1": 0.4, "WHL1": 0.6, "TOW": 0.5, "ENG1 & TOW": 0.3}


def test_orders_in_an_ordinary_upload_are_not_taken_for_a_model(api, ids):
    refused = api.upload({"orders.csv": SOLD}, 400, car_line=ids["car_line"])
    assert "Upload it under Orders" in str(refused)
    beside = api.upload(MODEL | {"orders.csv": SOLD}, name="Another")
    assert [x["file"] for x in beside["decisions"] if x["left_out"]] == ["orders.csv"]


def test_the_grid_has_the_past_rate_of_every_kind_of_line(api, ids, client):
    rates = "option,rate,within\nTOW,50%,\nENG2 & TOW,5%,\nTOW,50%,WHL1\n"
    version = api.upload({"forecast.csv": rates}, car_line=ids["car_line"])["version"]
    client.force_login(api.user)
    page = client.get(f"/car-lines/{ids['car_line']}/forecasts/versions/{version}/edit/")
    past = {row["label"]: row["past"] for each in page.context["groups"] for row in each["rows"]}
    assert [past[x] for x in ("ENG1", "ENG2 & TOW", "TOW within WHL1")] == [0.3, 0.1, 0.8]
