"""Forecasts, volumes and order guides as planners keep them."""

import pytest

from forecasting.files.overlaps import counted_once

from .kinds import answered, notes, refused, tables

SUN = {"SUN": 0.25}
ENGINES = {"ENG1": 0.6, "ENG2": 0.4}


def slices(choice=None, **texts):
    """By slice: the rates, the volume, and each forced option."""
    return {
        " ".join(filter(None, (each.market, each.period))): {
            **{line.label: round(line.rate, 9) for line in each.lines},
            **({} if each.volume is None else {"cars": each.volume}),
            **{code: "on" if on else "off" for code, on in each.forced.items()},
        }
        for each in answered(tables(**texts), choice).slices
    }


@pytest.mark.parametrize(
    ("text", "choice", "expected"),
    [
        # counts
        ("option;Stück / SUN;1.250 / Gesamt;5.000", None, {"": SUN | {"cars": 5000}}),
        (
            "option,volume / ENG1,600 / ENG2,400 / SUN,250",
            None,
            {"": ENGINES | SUN | {"cars": 1000}},
        ),
        (
            "option,units / ENG1,60 / ENG2,40 / SUN,25 / Total,125",
            None,
            {"": ENGINES | SUN | {"cars": 100}},
        ),
        ("option,units,total / SUN,20,80", None, {"": SUN | {"cars": 80}}),
        (
            "market,option,cars / DE,Total,80 / DE,SUN,20 / FR,Total,40 / FR,SUN,10",
            None,
            {"DE": SUN | {"cars": 80}, "FR": SUN | {"cars": 40}},
        ),
        (
            "market,option,qty / DE,SUN,20 / ,Total,80 / FR,SUN,10 / ,Total,40",
            None,
            {"DE": SUN | {"cars": 80}, "FR": SUN | {"cars": 40}},
        ),
        (
            "option,DE,FR / SUN,250,10 / Total cars,1000,40",
            None,
            {"DE": SUN | {"cars": 1000}, "FR": SUN | {"cars": 40}},
        ),
        ("option,2027 / SUN,20 / Total,80", "count", {"2027": SUN | {"cars": 80}}),
        ("option,2027 / ENG1,60 / ENG2,40 / Total,100", None, {"2027": ENGINES}),
        ("option,2027 / ENG1,60 / ENG2,40 / SUN,25 / Total,125", None, {"2027": ENGINES | SUN}),
        # volumes
        (
            "option,DE,FR / Volume,1000,500 / SUN,25%,25%",
            None,
            {"DE": SUN | {"cars": 1000}, "FR": SUN | {"cars": 500}},
        ),
        ("option,rate,units / SUN,0.25,250 / ENG1,0.6,600", None, {"": SUN | {"ENG1": 0.6}}),
        (
            "option,rate,volume / SUN,0.25,1000 / TOW,0,1000",
            None,
            {"": SUN | {"TOW": 0, "cars": 1000}},
        ),
        # totals and headings
        (
            "option,rate / Engine,100% / ENG1,60% / ENG2,40% / Engine total,100%",
            None,
            {"": ENGINES},
        ),
        ("family,option,rate / Roofs,, / ,SUN,0.25 / Summe,,0.25", None, {"": SUN}),
        ("option,rate / Comfort extras, / SUN,0.25 / Source: sales plan,", None, {"": SUN}),
        ("market,option,rate / DE,SUN,0.25 / Gesamt,SUN,0.25", None, {"DE": SUN}),
        ("market,option,rate / DE,, / ,SUN,0.25 / FR,, / ,SUN,0.25", None, {"DE": SUN, "FR": SUN}),
        ("option,rate / DE, / SUN,0.25 / FR, / SUN,0.25", "market", {"DE": SUN, "FR": SUN}),
        ("option,DE,FR,EU Total,Ø / SUN,0.25,0.25,0.25,0.25", None, {"DE": SUN, "FR": SUN}),
        (",DE,Total / option,2027,2027 / SUN,0.25,0.25", None, {"DE 2027": SUN}),
        (
            "Summe von Rate;; / Zeilenbeschriftungen;DE;Gesamtergebnis / SUN;0,25;0,25",
            None,
            {"DE": SUN},
        ),
        ("Row Labels,Average of rate / SUN,0.25 / Grand Total,0.25", None, {"": SUN}),
        ("scenario,option,rate / Base,SUN,0.25 / High,TOW,0.5", "only Base", {"": SUN}),
        ("option,DE,FR,Owner / SUN,0.25,0.25,Sales", None, {"DE": SUN, "FR": SUN}),
        ("option,2027,2028 / ,-,[%] / SUN,25,25", None, {"2027": SUN, "2028": SUN}),
        # order guides
        ("option,DE / SUN,● / TOW,– / LUX,○", None, {"DE": {"SUN": 1, "TOW": 0}}),
        (
            "option,DE,FR / ENG1,S,S / ENG2,40%,-",
            None,
            {"DE": {"ENG2": 0.4}, "FR": {"ENG1": 1, "ENG2": 0}},
        ),
        # shares of a group
        (
            "option,rate,within / BASE,0.7, / SUN,0.6,LUX",
            None,
            {"": {"BASE": 0.7, "SUN within LUX": 0.6}},
        ),
        (
            "market,option,BASE,LUX / DE,SUN,0.1,0.6",
            None,
            {"DE": {"SUN within BASE": 0.1, "SUN within LUX": 0.6}},
        ),
        (
            "trim,option,rate / BASE,SUN,0.25 / LUX,SUN,0.25",
            None,
            {"": {"SUN within BASE": 0.25, "SUN within LUX": 0.25}},
        ),
        (
            "option,base,lux / Mix,70,30 / SUN,10,60",
            None,
            {"": {"BASE": 0.7, "LUX": 0.3, "SUN within BASE": 0.1, "SUN within LUX": 0.6}},
        ),
        (
            "option,BASE,LUX / SUN,200,50 / Total,800,200",
            None,
            {"BASE": SUN | {"BASE": "on", "cars": 800}, "LUX": SUN | {"LUX": "on", "cars": 200}},
        ),
        ("PR-Nr.;Markt;Verbauquote / SUN;DE;25", None, {"DE": SUN}),
    ],
)
def test_forecasts(text, choice, expected):
    assert slices(choice, forecast=text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("option,units / SUN,250 / TOW,100", "how many cars"),
        ("option,units / SUN,250 / TOW,100 / Total,350", "not the sum of all rows"),
        ("option,units / SUN,250 / Total,200", "between 0 and the slice's 200"),
        ("option,SUN,TOW / LUX,0.1,0.6", "a car may have several"),
        ("option,DE,Italy,FR / SUN,0.1,high,0.2", "column C (Italy)"),
        ("option,2027 / ENG1,57 / ENG2,38 / SUN,19 / Total,95", "or may count cars"),
        ("option,DE,Italy / SUN,0.1,tbd", "column C (Italy)"),
        ("option,DE,FR / SUN,0.1,-", "column C (FR)"),
        ("option,rate,only with / SUN,0.6,LUX", "holds option codes"),
        ("option,rate / ENG7, / SUN,0.1", "no option ENG7"),
    ],
)
def test_refusals(text, cause):
    assert cause in refused(forecast=text)


def test_a_column_without_rates_is_reported():
    assert "left out: FR" in notes(answered(tables(forecast="option,DE,FR / SUN,0.1,O")))


@pytest.mark.parametrize(
    "volumes",
    [
        "market,2027-01,2027-02,Summe / DE,100,200,300 / Total,100,200,300",
        "Jan-27,Feb-27 / 100,200",
        ",2027, / market,Jan,Feb / DE,100,200",
        "month,DE,Total / Jan-27,100,100 / Feb-27,200,200",
        "market,period,volume / DE,Jan-27,100 / DE,Feb-27,200 / DE Total,,300",
    ],
)
def test_volumes_by_month(volumes):
    found = slices(forecast="market,option,Jan-27,Feb-27 / DE,SUN,0.2,0.2", volumes=volumes)
    assert [each["cars"] for each in found.values()] == [100, 200]


@pytest.mark.parametrize(
    "volumes", ["market,Jan-27,Feb-27,Total / DE,1,2,3", "market,Jan-27,Q1 27 / DE,1,3"]
)
def test_a_forecast_without_periods_has_the_cars_of_all(volumes):
    assert slices(forecast="market,option,rate / DE,SUN,0.2", volumes=volumes)["DE"]["cars"] == 3


def test_counts_over_the_table_volumes():
    found = slices(forecast="market,option,units / DE,SUN,20", volumes="market,volume / de,80")
    assert found == {"DE": SUN | {"cars": 80}}


def test_an_order_guide_with_a_column_for_each_market():
    found = slices(
        forecast="option,DE,FR / SUN,0.25,0.25",
        markets="option,DE,FR / ENG1,S,S / ENG2,O,- / TOW,free,",
    )
    assert found == {"DE": SUN, "FR": SUN | {"ENG1": "on", "ENG2": "off"}}


@pytest.mark.parametrize(
    ("periods", "counted"),
    [
        ("2027-01 2027-02 2027-03 2027-Q1 2027-Q2", "2027-01 2027-02 2027-03 2027-Q2"),
        ("2027-01 2027-02 2027-Q1", "2027-Q1"),
        ("2027 2027-H1 2027-Q3 2027-Q4 2027-12", "2027-H1 2027-Q3 2027-Q4"),
        ("M01 M02 M03 Q1 Launch", "M01 M02 M03 Launch"),
        ("2027-01 Total", "2027-01"),
    ],
)
def test_no_car_is_counted_twice(periods, counted):
    keys = [("FR", "2027-Q1"), *(("DE", each) for each in periods.split())]
    assert counted_once(keys) == {keys[0], *(("DE", each) for each in counted.split())}
