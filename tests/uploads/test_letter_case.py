"""Options that differ only in letter case, from an upload to the database and back to a file."""

import pytest

from forecasting.files import export_model
from forecasting.services import load_rule_set, load_slices
from forecasting.services.rule_edits import read_formula, save_option
from parts.services import load_parts
from sheets import FileError, InputFile
from solver.engine import InputError
from takerate.reader import read_bundle
from takerate.uploads.importing import import_files

from .conftest import pairs

MODEL = "features\n Car\n  optional\n   Eco\n   ECO\n   C#\nconstraints\n Eco => ECO\n"
FILES = {
    "model.uvl": MODEL,
    "forecast.csv": "option,rate\nEco,0.2\nECO,0.5\nc#,0.1\n",
    "parts.csv": "part,condition,quantity\nBADGE,ECO & !Eco,1\n",
}


def test_both_options_are_stored_edited_and_exported(analyst):
    version = import_files(analyst, pairs(FILES), name="Twins").version
    car_line = version.forecast.car_line
    (only,) = load_slices(version)
    rates = {line.formula.code: line.rate for line in only.lines}
    assert rates == {"Eco": 0.2, "ECO": 0.5, "C#": 0.1}
    assert str(load_parts(car_line)[0].conditions[0].formula) == "ECO & !Eco"

    option = car_line.options.get(code="Eco")
    option.description = "Driving mode"
    save_option(option)
    assert str(read_formula(car_line, "Eco | ECO & car")) == "Eco | ECO & Car"
    with pytest.raises(InputError, match="could be Eco or ECO"):
        read_formula(car_line, "eco")

    rules = load_rule_set(car_line)
    assert read_bundle([InputFile("model.xlsx", export_model(rules, "xlsx"))]).rules == rules


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"forecast.csv": "option,rate\neco,0.2\n"}, "could be Eco or ECO"),
        ({"model.uvl": MODEL + " Eco <= ECO\n"}, "compares numbers"),
    ],
)
def test_a_refusal_has_no_follow_on_errors(analyst, changed, cause):
    with pytest.raises(FileError) as refusal:
        import_files(analyst, pairs(FILES | changed), name="Twins")
    (problem,) = refusal.value.problems
    assert cause in problem.message
