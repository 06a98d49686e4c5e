import pytest

from forecasting.models import CarLine
from forecasting.services import load_forced_options, load_rule_set, load_slices
from parts.services import load_parts
from sheets import FileError, ReadOptions
from solver.engine import InputError
from takerate.uploads.importing import CarLineChangedError, import_files, plan_import, store_plan

from .conftest import FORECAST, MODEL, PARTS, pairs


def test_one_table_replaces_only_itself(analyst, car_line):
    import_files(analyst, pairs({"rules.csv": "id,rule\nR9,ROOF => ENG2\n"}), car_line=car_line)
    rules = load_rule_set(car_line)
    assert ([rule.id for rule in rules.rules], len(rules.options)) == (["R9"], 5)
    assert len(load_parts(car_line)) == 2


def test_a_late_refusal_undoes_what_was_stored_before_it(analyst):
    with pytest.raises(InputError, match="forecast's name"):
        import_files(analyst, pairs(MODEL | PARTS | FORECAST), name="X", forecast_name="x" * 201)
    assert not CarLine.objects.exists()


@pytest.mark.parametrize(
    ("files", "named"),
    [
        ({"options.csv": MODEL["options.csv"].replace("ROOF,\n", "")}, ["ROOF", "RAIL"]),
        ({"parts.csv": "part,condition,quantity\nBOLT,,20\n"}, ["RAIL", "Steel"]),
    ],
)
def test_stored_tables_are_not_left_dangling(analyst, car_line, files, named):
    with pytest.raises(FileError) as refusal:
        import_files(analyst, pairs(files), car_line=car_line)
    assert all(name in str(refusal.value) for name in named)


def test_a_forecast_is_new_or_a_new_version(analyst, car_line):
    forecast = car_line.forecasts.get()
    changed = pairs({"forecast.csv": "option,rate\nENG1,0.2\n"})

    def stored(files, **target):
        version = import_files(analyst, files, car_line=car_line, **target).version
        return version.forecast.name, version.number

    assert stored(pairs(FORECAST), forecast=forecast) == ("Forecast", 1)
    assert stored(changed, forecast=forecast) == ("Forecast", 2)
    assert stored(changed) == ("Forecast 2", 1)


def test_volumes_or_markets_alone_join_the_chosen_forecast(analyst, car_line):
    first = pairs({"forecast.csv": "market,option,rate\nDE,ENG1,0.2\n"})
    target = {"car_line": car_line, "forecast": car_line.forecasts.get()}
    import_files(analyst, first, **target)
    import_files(analyst, pairs({"markets.csv": "market,option,forced\nDE,ROOF,on\n"}), **target)
    latest = import_files(
        analyst, pairs({"volumes.csv": "market,volume\nDE,50\n"}), **target
    ).version
    assert (latest.number, load_slices(latest)[0].volume) == (3, 50)
    assert load_forced_options(car_line) == {"DE": {"ROOF": True}}


def test_a_change_between_reading_and_storing_is_refused(analyst, car_line):
    plan = plan_import(pairs(FORECAST), car_line, None, ReadOptions())
    CarLine.objects.get().mark_rules_changed()
    with pytest.raises(CarLineChangedError):
        store_plan(plan, analyst)
    assert car_line.forecasts.count() == 1
