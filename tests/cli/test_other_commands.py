import pytest

from .cases import FREE_PAIR, TUCSON
from .conftest import sheet


def test_allowed_rates_ignore_the_line_itself(takerate):
    files = FREE_PAIR | {"forecast.csv": "option,rate\nA,0.6\nB,0.5\nC,0.3\n"}
    done = takerate("allowed model forecast.csv c --json --output out.xlsx", files)
    (found,) = done.json["allowed"]
    assert (done.status, found["formula"], found["repaired"]) == (0, "C", False)
    assert [found["forecast"], found["min"], found["max"]] == pytest.approx([0.3, 0.6, 1])
    assert sheet("out.xlsx", "Allowed")[0]["min"] == pytest.approx(0.6)
    assert "the forecast is outside" in takerate("allowed model forecast.csv C").out


def test_the_audit_names_the_rules_responsible(takerate):
    files = TUCSON | {
        "model/rules.csv": TUCSON["model/rules.csv"] + "R3,!WHL2\n",
        "parts.csv": "part,condition,quantity\nP,ENG1 & TRN2,1\nQ,ENG1,1\n",
    }
    done = takerate("audit model --parts parts.csv --json --output out.xlsx", files)
    found = done.json
    assert (done.status, found["configurations"]) == (0, "2")
    assert (found["never"], found["always"]) == (["WHL2"], ["WHL1"])
    assert found["reasons"]["WHL1"] == {"rules": ["R3"], "families": ["WHL"]}
    assert [(each["part"], each["rules"]) for each in found["dead_conditions"]] == [("P", ["R1"])]
    assert [row["subject"] for row in sheet("out.xlsx", "Findings")] == ["WHL2", "WHL1", "P"]
    assert "rule R3; family WHL" in takerate("audit model").out


def test_the_audit_shows_a_contradiction(takerate):
    files = TUCSON | {"model/rules.csv": "id,rule\nR1,ENG1\nR2,WHL1\nR3,!ENG1\n"}
    found = takerate("audit model --json", files).json
    assert (found["configurations"], found["contradiction"]["rules"]) == ("0", ["R1", "R3"])
    assert "No car is buildable" in takerate("audit model").out


@pytest.mark.parametrize("extension", ["xlsx", "zip", "dimacs", "asr"])
def test_a_converted_model_allows_the_same_cars(takerate, extension):
    assert takerate(f"convert model tucson.{extension}", TUCSON).status == 0
    assert takerate(f"audit tucson.{extension} --json").json["configurations"] == "3"
