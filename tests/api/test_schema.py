"""Real results against the OpenAPI description, in which every key must be named."""

import json

import pytest
from jsonschema import Draft202012Validator

from .conftest import FILES

RICH = FILES | {
    "rules.csv": "id,rule\nR1,ENG1 => WHL1\nR2,!GONE\n",
    "options.csv": FILES["options.csv"] + "GONE,\n",
    "parts.csv": FILES["parts.csv"] + "DEAD,GONE,1,Borg\n",
    "forecast.csv": "option,rate,source\nENG1,60%,a\nENG1,64%,b\nWHL1,30%,a\nTOW,50%,a\n",
    "volumes.csv": "volume\n1000\n",
}


def closed(schema):
    """OpenAPI 3.0 as JSON Schema, with no room for keys that it does not name."""
    if isinstance(schema, list):
        return [closed(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    strict = {key: closed(value) for key, value in schema.items() if key != "nullable"}
    if "properties" in schema:
        strict.setdefault("additionalProperties", False)
    return {"anyOf": [strict, {"type": "null"}]} if schema.get("nullable") else strict


@pytest.fixture
def validator(api):
    components = closed(json.loads(api.get("schema/").content)["components"])
    return lambda name: Draft202012Validator(
        {"$ref": f"#/components/schemas/{name}", "components": components}
    )


@pytest.mark.parametrize("limit", [{}, {"time_limit": 0}], ids=["finished", "stopped"])
def test_each_result_fits_its_own_shape_and_has_no_undocumented_key(api, validator, limit):
    uploaded = api.upload(RICH, name="Hatch")
    version = {"version": uploaded["version"], **limit}
    ranges = api.finish("ranges", practice=True, **version)
    runs = {
        "CheckResult": api.finish("check", **version),
        "RangesResult": ranges,
        "AuditResult": api.finish("audit", car_line=uploaded["car_line"]),
        "AllowedResult": api.finish("allowed", option="TOW", **version),
        "PartResult": api.finish("part", run=api.get(ranges)["id"], part="COOLER"),
    }
    for shape, run in runs.items():
        result = api.get(run + "result/")
        validator(shape).validate(result)
        validator("Result").validate(result)  # one of, so no other shape fits
        assert not validator(shape).is_valid(result | {"undocumented": 1})
        validator("Run").validate(api.get(run))
    for row in api.rows(ranges + "ranges/"):
        validator("RangeRow").validate(row)

    if not limit:  # so that the keys that come and go were tried too
        found = api.get(ranges + "result/")
        assert found["totals"]["groups"]
        assert {"practice_low", "min_units"} <= set(found["slices"][0]["parts"][0])
        found["slices"][0]["parts"][0]["undocumented"] = 1
        assert not validator("RangesResult").is_valid(found)
        (checked,) = api.get(runs["CheckResult"] + "result/")["slices"]
        assert all(checked[key] for key in ("cost", "sources", "conflicts"))
