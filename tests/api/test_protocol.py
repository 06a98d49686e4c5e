import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from .conftest import FILES


def test_the_openapi_description_is_valid_and_has_no_warnings(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "api.yml")
    assert "/api/v1/runs/{id}/result/" in (tmp_path / "api.yml").read_text()


def test_the_description_demands_what_the_routes_demand(api):
    schema = json.loads(api.get("schema/").content)
    assert schema["paths"]["/api/v1/runs/"]["post"]["requestBody"]["required"]
    part = schema["components"]["schemas"]["PartRequest"]
    assert part["properties"]["conditions"]["minItems"] == 1
    assert part["additionalProperties"] is False


def test_pages_chain_through_every_row_once(api, uploaded):
    first = api.get("options/", page_size=2)
    rows, following = first["results"], first["next"]
    while following:
        page = api.client.get(following).json()
        rows, following = rows + page["results"], page["next"]
    assert [each["code"] for each in rows] == ["ENG1", "ENG2", "WHL1", "WHL2", "TOW"]
    assert first["count"] == 5


def test_no_list_asks_more_queries_for_more_rows(api, uploaded):
    def add_runs(ids):
        api.finish("audit", car_line=ids["car_line"])
        api.finish("allowed", version=ids["version"], option="TOW")
        check, ranges = (api.finish(kind, version=ids["version"]) for kind in ("check", "ranges"))
        api.finish("part", run=api.get(ranges)["id"], part="COOLER")
        return [check + "iterations/", ranges + "ranges/", f"versions/{ids['version']}/lines/"]

    def queries(path, page_size):
        with CaptureQueriesContext(connection) as captured:
            rows = api.rows(path, page_size=page_size)
        assert (len(rows) > 1) == (page_size > 1), path
        return len(captured)

    markets = {
        "forecast.csv": "option,rate,market\nENG1,5%,DE\nENG1,6%,FR\n",
        "markets.csv": "market,option,forced\nDE,TOW,on\nFR,TOW,off\n",
    }
    capacities = {"capacities.csv": "part,capacity\nHITCH,5\nCOOLER,6\n"}
    van = api.upload(FILES | markets | capacities, name="Van")
    orders = SimpleUploadedFile("sold.csv", b"market,Engine\nDE,ENG1\nFR,ENG2\n")
    api.client.post("/api/v1/orders/", {"file": orders, "car_line": van["car_line"]})
    others = ("uploads", "rule-effects", "markets")  # not plain lists of rows
    lists = [f"{name}/" for name in api.get("") if name not in others] + add_runs(uploaded)
    assert len(lists) == 17
    assert {path: queries(path, 100) for path in lists} == {
        path: queries(path, 1) for path in lists
    }


@pytest.mark.parametrize(
    ("path", "query", "status", "cause"),
    [
        ("parts/", {"carline": 1}, 400, "carline: Unknown name"),
        ("parts/", {"car_line": 10**30}, 400, "car_line: Ensure"),
        ("parts/", {"page_size": 0}, 400, "page_size: Ensure"),
        ("parts/", {"search": "a\0"}, 400, "search: Null"),
        ("parts/", {"\0": "a"}, 400, "Unknown name"),
        ("parts/", {"page": 2}, 404, "Invalid page"),
        (f"runs/{10**17}/", {}, 404, "no such thing"),
        ("parts", {}, 404, "end with a slash"),
        ("parts/download/", {}, 400, "car_line: This field is required"),
    ],
)
def test_a_wrong_address_gets_a_json_error(api, path, query, status, cause):
    assert cause in api.get(path, status, **query)["detail"]


@pytest.mark.parametrize(
    "body",
    [
        pytest.param("[" * 200_000, id="deep"),
        b"\xff\xfe",
        "[]",
        "null",
        '"name"',
        '{"name": NaN}',
        '{"name": 1E3}',
        r'{"name": "\ud800"}',
        r'{"name": "a\u0000"}',
        r'{"name": "a", "\ud800": 1}',
    ],
)
@pytest.mark.parametrize("path", ["car-lines/", "runs/"])
def test_a_malformed_body_is_a_400(api, path, body):
    response = api.client.post(f"/api/v1/{path}", body, content_type="application/json")
    assert response.status_code == 400
    assert response.json()["detail"]


def test_a_download_ignores_the_accept_header(api, uploaded):
    path = f"/api/v1/versions/{uploaded['version']}/download/?format=csv"
    response = api.client.get(path, headers={"Accept": "text/csv"})
    assert response["Content-Type"].startswith("text/csv")
