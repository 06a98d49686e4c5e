"""What is written is a proper spreadsheet, and imports again unchanged."""

import io

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forecasting.files import MODEL_FORMATS, export_forecast, export_model
from parts.files import export_parts
from sheets import Column, Table, write_csv, write_xlsx
from solver.engine import Rule, RuleSet, parse_formula

from .strategies import forecasts, models, parts_lists, seeded
from .support import MODEL, read

COLUMNS = [Column("code"), Column("rate", "percent"), Column("cars", "integer")]


@pytest.mark.parametrize("extension", MODEL_FORMATS)
@seeded(60)
@given(rules=models())
def test_models(extension, rules):
    assert read({"model.dat": export_model(rules, extension)}, rules=None).rules == rules


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@seeded(60)
@given(data=st.data(), rules=models(), notation=st.sampled_from(["standard", "code"]))
def test_forecasts(extension, data, rules, notation):
    slices = data.draw(forecasts(rules))
    assert read(export_forecast(slices, extension), rules=rules, notation=notation).slices == slices


@pytest.mark.parametrize("extension", ["zip", "xlsx"])
@seeded(60)
@given(data=st.data(), rules=models(), notation=st.sampled_from(["standard", "code"]))
def test_parts_lists(extension, data, rules, notation):
    parts, groups = data.draw(parts_lists(rules))
    bundle = read(export_parts(parts, groups, extension), rules=rules, notation=notation)
    assert (bundle.parts, bundle.groups or ()) == (parts, groups)


def test_a_rule_longer_than_a_cell():
    rule = Rule("R1", parse_formula(" | ".join(["ENG1 & !SUN"] * 8000)), "Long")
    rules = RuleSet(MODEL.options, rules=(rule,))
    assert read(export_model(rules, "xlsx"), rules=None).rules == rules


def test_a_workbook_as_another_program_sees_it():
    rows = [("0100", 0.1 + 0.2, 1200), ("=1+1", None, float("nan"))]
    tables = [Table("A/B: [1]", COLUMNS, iter(rows)), Table("about", COLUMNS, [])]
    book = openpyxl.load_workbook(io.BytesIO(write_xlsx(tables, {"Tolerance": 0.0005})))
    sheet = book.worksheets[0]
    assert len(book.worksheets) == 3
    assert sheet.freeze_panes == "A2"
    assert [(cell.value, cell.number_format) for cell in sheet[2]] == [
        ("0100", "@"),
        (0.1 + 0.2, "0.00%"),
        (1200, "#,##0"),
    ]
    assert [(cell.value, cell.data_type) for cell in sheet[3]] == [
        ("=1+1", "s"),
        (None, "n"),
        (None, "n"),
    ]
    assert ("Tolerance", 0.0005) in book.worksheets[-1].values


def test_csv_keeps_formula_signs_as_text_and_numbers_as_numbers():
    rows = [("=1+1", 0.125, -3), ("+A", None, 2.0), ("-A", 1, 0), ("@A", 1e-20, None)]
    assert write_csv(Table("t", COLUMNS, rows)).decode().split() == [
        "code,rate,cars",
        "'=1+1,0.125,-3",
        "'+A,,2",
        "'-A,1,0",
        "'@A,1e-20,",
    ]
