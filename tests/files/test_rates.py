"""Fractions or percentages: decided per column, shown, and open to an override."""

import pytest

from forecasting.files import read_formula, read_rate
from solver.engine import InputError

from .support import MODEL, answer, rates, read, refusal, warnings, workbook


def table(header, **cells):
    return f"option;{header}\n" + "".join(f"{code};{cell}\n" for code, cell in cells.items())


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        (table("rate", SUN="0.125", NA="1"), "fraction", [0.125, 1]),
        (table("rate", SUN="12.5", NA="1.1"), "percent", [0.125, 0.011]),
        (table("rate", SUN="12,500", NA="0"), "percent", [0.125, 0]),
        (table("rate in %", SUN="1.5", NA="0.5"), "percent", [0.015, 0.005]),
        (table("rate", ENG1="99.5", ENG2="0.5", SUN="0.2"), "percent", [0.995, 0.005, 0.002]),
        (table("rate %", ENG1="0.6", ENG2="0.4"), "fraction", [0.6, 0.4]),
        (table("rate", SUN="1.0000000000000002", NA="-1e-17"), "fraction", [1, 0]),
    ],
)
def test_the_unit_is_decided_and_shown(text, unit, expected):
    assert list(rates(text).values()) == expected
    (decision,) = [each for each in read(text).decisions if each.topic == "unit"]
    assert decision.choice == unit


@pytest.mark.parametrize("slip", ["1.2", "60"])
def test_one_slip_does_not_turn_a_column_into_percent(slip):
    (problem,) = refusal(table("rate", SUN="0.6", NA=slip, WHL1="0.4")).problems
    assert (problem.row, problem.value) == (3, slip)


@pytest.mark.parametrize(
    "text",
    [
        table("rate %", SUN="0.5", NA="0.8"),
        table("rate", ENG1="0.5", ENG2="0.5", WHL1="30", WHL2="70", SUN="0.5"),
    ],
)
def test_a_doubtful_column_is_asked_about(text):
    assert rates(text, choices=answer(refusal(text), "percent"))["SUN"] == 0.005


def test_small_numbers_beside_a_percent_column_are_asked_about():
    text = "option,rate,low\nSUN,60,0.5\n"
    (line,) = read(text, choices=answer(refusal(text), "percent")).slices[0].lines
    assert (line.rate, line.low) == (0.6, 0.005)


def test_an_override_leaves_percent_signs_alone():
    text = table("rate", SUN="0.5", NA="40%")
    assert rates(text) == {"SUN": 0.5, "NA": 0.4}
    assert "percent sign" in warnings(read(text))
    assert rates(text, unit="percent") == {"SUN": 0.005, "NA": 0.4}
    assert rates(text, unit="percent", choices={"unit:rate": "fraction"})["SUN"] == 0.5


def test_a_percent_format_is_not_applied_twice():
    rows = {"forecast": [("option", "Rate %"), ("SUN", 0.125)]}
    assert rates(workbook(rows, {"B2": "0.0%"}), unit="percent") == {"SUN": 0.125}


@pytest.mark.parametrize(
    "cell", ["-", "n/a", "NaN", "inf", "-0.1", "101%", "10-20%", "1_0", "0.1.2"]
)
def test_what_is_no_rate_is_refused(cell):
    assert refusal(table("rate", SUN=cell)).problems[0].value == cell


def test_values_typed_into_a_form():
    assert [read_rate(text) for text in ("12,5 %", "0.125", " ")] == [0.125, 0.125, None]
    assert read_rate("12.5", "percent") == 0.125
    assert str(read_formula("eng1 and not 3-4", MODEL)) == 'ENG1 & !"3-4"'
    with pytest.raises(InputError, match="1250%"):
        read_rate("12.5")
    with pytest.raises(InputError, match="Did you mean SUN"):
        read_formula("ENG1 & SUNN", MODEL)
