"""A formula that nests too deeply is refused wherever it comes in."""

import pytest
from django.urls import reverse

from forecasting.files.depth import depth_of
from sheets import LIMITS
from solver.engine import parse_formula
from tests.api.conftest import Api
from tests.files.support import read as read_files
from tests.files.support import refusal


def nested(levels, code="SUN"):
    return "".join(f"({code} {'|&'[at % 2]} " for at in range(levels)) + code + ")" * levels


@pytest.mark.parametrize(
    ("text", "depth"),
    [
        ("!!A", 0),
        ("A & (B & (C & D))", 1),
        ("A & (B | (C & D))", 3),
        ("!(A & !(B & C))", 2),
        ("A <=> (B <=> C)", 2),
    ],
)
def test_levels(text, depth):
    assert depth_of(parse_formula(text)) == depth


def test_the_limit_itself_is_allowed():
    (part,) = read_files(f"part,condition,quantity\nA,{nested(10_000)},1\n").parts
    assert depth_of(part.conditions[0].formula) == 10_000
    error = refusal(f"part,condition,quantity\nA,{nested(10_001)},1\n")
    assert "10,001 levels deep, and the limit is 10,000" in str(error)


@pytest.fixture
def deep(monkeypatch):
    monkeypatch.setattr(LIMITS, "depth", 5)
    return nested(6)


@pytest.mark.parametrize(
    ("name", "text", "place"),
    [
        ("rules.csv", "id,rule\nR1,{}", "row 2, column B"),
        ("forecast.csv", "option,rate\n{},0.5", "row 2, column A"),
        ("model.asr", "SUN => {}", "Rule L1"),
        ("model.uvl", "features\n\tSUN\nconstraints\n\t{}", "Rule L4"),
    ],
)
def test_files(deep, name, text, place):
    message = str(refusal({name: text.format(deep)}))
    assert place in message
    assert "levels deep" in message


def test_the_editor_and_the_api(deep, car_line, user, read):
    url = reverse("forecasting:new_rule", args=[car_line.pk])
    assert "6 levels deep" in read(url, {"name": "Deep", "formula": deep})
    api, part = Api(user), car_line.parts.first()
    assert "6 levels deep" in str(api.post("rules/", 400, car_line=car_line.pk, formula=deep))
    changed = api.patch(f"parts/{part.pk}/", 400, conditions=[{"condition": deep}])
    assert "6 levels deep" in str(changed)
