"""Long and wide forecasts, periods, volumes and markets."""

from datetime import date

import pytest

from forecasting.files import normalise_period
from solver.engine import ForecastLine, InputError, parse_formula

from .support import answer, rates_by_slice, read, refusal, warnings, workbook

TWO_MARKETS = "option,rate,market\nSUN,0.1,DE\nSUN,0.2,FR\n"


def sunroof(files, **keywords):
    return {key: found["SUN"] for key, found in rates_by_slice(files, **keywords).items()}


def test_every_column_of_a_long_forecast():
    (only,) = read(
        "option,rate,low,high,weight,locked,market,period,source\n"
        "ENG1,60%,,,3,x,DE,Mar 26,Sales\n"
        "eng1,0.5,,,,no,de,2026-03,Dealers\n"
        "sun and not na,,0.1,0.2,,,DE,03/2026,sales\n"
    ).slices
    assert (only.market, only.period) == ("DE", "2026-03")
    assert only.lines == (
        ForecastLine(parse_formula("ENG1"), 0.6, weight=3, locked=True, source="Sales"),
        ForecastLine(parse_formula("ENG1"), 0.5, source="Dealers"),
        ForecastLine(parse_formula("SUN & !NA"), low=0.1, high=0.2, source="Sales"),
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("option,rate,low\nSUN,0.1,0.2", "low ≤ rate ≤ high"),
        ("option,rate,weight\nSUN,0.1,0", "A weight lies between"),
        ("option,rate,locked\nSUN,0.1,maybe", "yes or no"),
        ("option,rate,locked\nSUN,,yes", "needs a rate"),
        ("option,rate,locked,source\nSUN,0.1,yes,A\nSUN,0.2,yes,B", "locked at different rates"),
        ("option,rate\n,0.1", "option is missing"),
        ("option,rate\ntrue,0.1", "names no option"),
        ("option,rate,period\nSUN,0.1,46082", "into a number"),
        ("option,low,2026,2027\nSUN,0.1,0.2,0.3", "does not go with"),
        ("option,2026,2026\nSUN,0.2,0.3", "already forecast"),
    ],
)
def test_faulty_lines(text, cause):
    assert cause in str(refusal(text))


@pytest.mark.parametrize(
    ("period", "spellings"),
    [
        (
            "2026-03",
            "2026-3|2026/03|03.2026|202603|Mar-26|26-Mar|March 2026|2026 Mär|2026M03|mars 2026",
        ),
        ("2026-03", "2026-03-01|2026-03-01 00:00:00|20260301|1 Mar 2026|Mar 1, 2026|Mar '26"),
        ("2026-03-15", "15.03.2026|3/15/2026|15-Mar-26"),
        ("2026-Q1", "Q1 2026|2026Q1|q1/26|1Q26|26Q1|Quarter 1, 2026"),
        ("2026-H2", "H2 2026|2026 h2"),
        ("2026-W05", "KW5 2026|2026-W5|CW 05/26"),
        ("MY2026", "MY26|my 2026"),
        ("2026", "2026|CY26"),
        ("M03", "Mar|M3"),
        ("Launch", " Launch "),
    ],
)
def test_periods_get_one_spelling(period, spellings):
    assert {normalise_period(each) for each in [period, *spellings.split("|")]} == {period}


def test_the_order_of_day_and_month_is_never_guessed_from_one_date():
    with pytest.raises(InputError, match="day or the month"):
        normalise_period("01/02/2026")
    text = "option,rate,period\nSUN,0.1,01/02/2026\n"
    assert sunroof(text, choices=answer(refusal(text), "day-first")) == {(None, "2026-02"): 0.1}
    assert sunroof(text, dates="month-first") == {(None, "2026-01-02"): 0.1}
    assert list(sunroof(text + "SUN,0.2,01/03/2026\n")) == [(None, "2026-02"), (None, "2026-03")]


def test_year_and_month_in_two_columns():
    text = "option,rate,Year,Month\nSUN,0.1,2026,12\nSUN,0.2,2027,Jan\n"
    assert sunroof(text) == {(None, "2026-12"): 0.1, (None, "2027-01"): 0.2}


@pytest.mark.parametrize(
    ("text", "slices"),
    [
        ("option,Jan-26,Feb-26,Total\nSUN,10%,20%,15%", [(None, "2026-01"), (None, "2026-02")]),
        ("option,Description,DE,FR\nSUN,Roof,10,20", [("DE", None), ("FR", None)]),
        ("option,DEU,MAR,FRA\nSUN,,0.1,0.2\nNA,,,", [("MAR", None), ("FRA", None)]),
        ("market,option,Q1 2026,Q2 2026\nDE,SUN,0.1,0.2", [("DE", "2026-Q1"), ("DE", "2026-Q2")]),
        ("option,DE 2026-01,FR 2026-01\nSUN,0.1,0.2", [("DE", "2026-01"), ("FR", "2026-01")]),
        ("option,Rate 2026 (%),Rate 2027 (%)\nSUN,10,20", [(None, "2026"), (None, "2027")]),
        (",DE,FR\noption,2026,2026\nSUN,0.1,0.2", [("DE", "2026"), ("FR", "2026")]),
        ("option,DE,\n,2026,2027\nSUN,0.1,0.2", [("DE", "2026"), ("DE", "2027")]),
        (",2026,2027\noption,Dec,Jan\nSUN,0.1,0.2", [(None, "2026-12"), (None, "2027-01")]),
    ],
)
def test_wide_forecasts(text, slices):
    assert sunroof({"forecast.csv": text}) == dict(zip(slices, [0.1, 0.2], strict=True))


def test_wide_columns_can_be_declared_sources():
    (only,) = read("option,Sales,Dealers\nSUN,0.1,0.2\n", wide="source").slices
    assert [(line.source, line.rate) for line in only.lines] == [("Sales", 0.1), ("Dealers", 0.2)]


def test_a_wide_workbook_with_markets_merged_over_dates():
    months = date(2026, 1, 1), date(2026, 2, 1)
    rows = [("Option", "DE", None, "FR"), (None, *months, *months), ("SUN", 0.1, 0.2, None, 0.4)]
    assert sunroof(workbook({"Sheet1": rows}, merged=["A1:A2", "B1:C1", "D1:E1"])) == {
        ("DE", "2026-01"): 0.1,
        ("DE", "2026-02"): 0.2,
        ("FR", "2026-02"): 0.4,
    }


def test_one_sheet_for_each_market():
    book = workbook({name: [("option", "rate"), ("SUN", 0.1)] for name in ("DE", "FR")})
    choices = answer(refusal(book), "market")
    assert sunroof(book, choices=choices) == {("DE", None): 0.1, ("FR", None): 0.1}


def test_gaps_in_the_market_column_are_asked_about():
    text = "market,option,rate\nDE,NA,0.3\n,SUN,0.1\n"
    found = rates_by_slice(text, choices=answer(refusal(text), "above"))
    assert found == {("DE", None): {"NA": 0.3, "SUN": 0.1}}


@pytest.mark.parametrize(
    "volumes",
    [
        "market,volume\nde,12000\nFR,800\nTotal,12800",
        'market,volume\nDE,"12,000"\nFR,800',
        "market;volume\nDE;12.000\nFR;800",
        "market;volume\nDE;12 000\nFR;800,0",
    ],
)
def test_volumes(volumes):
    slices = read({"forecast.csv": TWO_MARKETS, "volumes.csv": volumes}).slices
    assert [each.volume for each in slices] == [12000, 800]


def test_a_volume_that_may_be_twelve_or_twelve_thousand():
    files = {"forecast.csv": TWO_MARKETS, "volumes.csv": "market,volume\nDE,12.000\nFR,800"}
    assert read(files, choices=answer(refusal(files), "comma")).slices[0].volume == 12000


def test_volumes_that_miss_their_slices():
    files = {"forecast.csv": TWO_MARKETS, "volumes.csv": "market,volume\nDE,1\nFrance,2"}
    assert "spelled alike" in str(refusal(files))
    assert "no volume for FR" in warnings(read(files | {"volumes.csv": "market,volume\nDE,1"}))
    assert "not split" in warnings(read(files | {"volumes.csv": "volume\n100"}))


def test_a_market_named_total_keeps_its_volume_and_is_pointed_out():
    files = {"f.csv": "option,rate,market\nSUN,0.1,Total", "v.csv": "market,volume\nTotal,7"}
    assert read(files).slices[0].volume == 7
    assert "adds to any total" in warnings(read(files))


def test_markets_force_options_also_in_a_stored_forecast():
    markets = {"markets.csv": "market,option,state\nfr,na,off\nFR,494,on\n"}
    together = read({"forecast.csv": TWO_MARKETS} | markets).slices
    assert [each.forced for each in together] == [{}, {"NA": False, "494": True}]
    assert read(markets, slices=read(TWO_MARKETS).slices).slices == together
    assert "belongs to a forecast" in str(refusal(markets))
    both_ways = {"markets.csv": markets["markets.csv"] + "FR,NA,on\n"}
    assert "the other way" in str(refusal({"forecast.csv": TWO_MARKETS} | both_ways))
