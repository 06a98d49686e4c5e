"""Workbooks. The files in saved/ are generated ones, recalculated and saved by LibreOffice 7.4."""

import io
from datetime import date
from pathlib import Path
from zipfile import ZipFile

import pytest
import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from solver.engine import RuleSet

from .support import rates, rates_by_slice, read, refusal, warnings, workbook

SAVED = Path(__file__).parent / "saved"


def saved(name):
    return {name: (SAVED / name).read_bytes()}


def ods(*rows):
    """Each row is its cells and how often it repeats. A cell is text, or attributes."""
    document, table = OpenDocumentSpreadsheet(), Table(name="forecast")
    for cells, repeats in rows:
        row = TableRow(numberrowsrepeated=repeats)
        for each in cells:
            cell = TableCell(**each) if isinstance(each, dict) else TableCell(valuetype="string")
            if isinstance(each, str):
                cell.addElement(P(text=each))
            row.addElement(cell)
        table.addElement(row)
    document.spreadsheet.addElement(table)
    buffer = io.BytesIO()
    document.write(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("extension", ["xlsx", "ods"])
def test_titles_merges_formats_formulas_and_mangled_codes(extension):
    assert rates_by_slice(saved(f"untidy.{extension}")) == {
        ("DE", "2026-03"): {"ENG1": 0.625, "ENG2": 0.375, "0100": 0.125},
        ("FR", "2026-03"): {"1E3": 0.25, "3-4": 0.25, "NA": 0.125},
    }


def test_an_empty_result_that_xls_stored_as_zero_is_not_taken_for_zero():
    (problem,) = refusal(saved("untidy.xls")).problems
    assert (problem.row, problem.column) == (9, "D (Take Rate)")
    assert "may be either" in problem.message


@pytest.mark.parametrize("extension", ["xlsx", "xls", "ods"])
def test_error_values_are_never_empty_cells(extension):
    problems = refusal(saved(f"errors.{extension}")).problems
    assert [(each.sheet, each.row, each.value) for each in problems] == [
        ("forecast", 2, "#DIV/0!"),
        ("forecast", 3, "#REF!"),
        ("forecast", 4, "#N/A"),
    ]


def xls(rate):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("forecast")
    for at, text in enumerate(["option", "rate", "market"]):
        sheet.write(0, at, text)
    sheet.write(1, 0, 100, xlwt.easyxf(num_format_str="0000"))
    sheet.write(1, 1, rate, xlwt.easyxf(num_format_str="0.0%"))
    sheet.write(2, 0, date(2026, 3, 4), xlwt.easyxf(num_format_str="d-mmm"))
    sheet.write(2, 1, 12.5, xlwt.easyxf(num_format_str="0.0\\%"))
    sheet.write_merge(1, 2, 2, 2, "DE")
    book.save(buffer)
    return buffer.getvalue()


def test_xls_formats_and_merges():
    assert rates_by_slice(xls(0.3)) == {("DE", None): {"0100": 0.3, "3-4": 0.125}}


def placeholder_zero():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["option", "rate"])
        sheet.write_row(1, 0, ["ENG1", "=1/2"])
    return buffer.getvalue()


@pytest.mark.parametrize(
    "make",
    [
        lambda: workbook({"forecast": [("option", "rate"), ("ENG1", "=1/2")]}),
        placeholder_zero,
        lambda: xls(xlwt.Formula("1/2")),
        lambda: ods((["option", "rate"], 1), (["ENG1", {"formula": "of:=1/2"}], 1)),
    ],
)
def test_a_formula_that_was_never_calculated(make):
    (problem,) = refusal(make()).problems
    assert (problem.row, problem.column) == (2, "B (rate)")
    assert "no stored value" in problem.message


def test_a_number_stands_for_a_code_only_if_just_one_fits():
    book = workbook({"forecast": [("option", "rate"), (100, 0.5)]})
    assert rates(book) == {"0100": 0.5}
    assert "100 is read as 0100" in warnings(read(book))
    both = RuleSet(("0100", "100"))
    (problem,) = refusal(book, rules=both).problems
    assert (problem.row, problem.column, problem.value) == (2, "A (option)", "100")
    padded = workbook({"forecast": [("option", "rate"), (100, 0.5)]}, {"A2": "0000"})
    assert rates(padded, rules=both) == {"0100": 0.5}


def test_a_date_stands_for_a_code_only_if_just_one_fits():
    book = workbook({"forecast": [("option", "rate"), (date(2026, 4, 3), 0.5)]})
    assert rates(book) == {"3-4": 0.5}
    assert "any of 3-4, 4-3" in str(refusal(book, rules=RuleSet(("3-4", "4-3"))))
    assert "into a date" in str(refusal(book, rules=RuleSet(("A",))))


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("100", "0100"),
        ('="0100"', "0100"),
        ("1.00E+03", "1E3"),
        ("04-Mar", "3-4"),
        ("494.0", "494"),
    ],
)
def test_codes_that_went_through_a_spreadsheet_into_csv(typed, code):
    assert rates(f"option,rate\n{typed},0.5\n") == {code: 0.5}


def test_a_typed_code_is_not_matched_by_its_digits_alone():
    assert refusal("option,rate\n4-3,0.5\n0494,0.5\n").total == 2


def test_a_mangled_cell_cannot_define_a_code():
    rows = [("option",), (date(2026, 3, 4),), (1000,), (494,), ("0494",), (494,)]
    error = refusal(workbook({"options": rows}, {"A3": "0.00E+00"}), rules=None)
    assert [each.row for each in error.problems] == [2, 3, 6]


def test_a_negated_code_stored_as_a_number():
    book = workbook({"parts": [("part", "condition", "quantity"), ("P", -494, 1)]})
    assert str(read(book, notation="code").parts[0].conditions[0].formula) == "!494"


def test_merged_cells_do_not_repeat_a_quantity():
    rows = [("part", "condition", "quantity"), ("Wheels",), ("P", "ENG1", 2), (), (None, "SUN", 1)]
    book = workbook({"parts": rows}, merged=["A2:C2", "A3:A5", "B3:B4", "C3:C4"])
    (part,) = read(book).parts
    assert [(str(each.formula), each.quantity) for each in part.conditions] == [
        ("ENG1", 2),
        ("SUN", 1),
    ]


def test_repeated_ods_rows_are_rows_and_empty_ones_cost_nothing():
    empty = {"numbercolumnsrepeated": 16_000}
    content = ods((["option", "rate"], 1), ([empty], 1_000_000), (["ENG1", "2"], 1))
    assert refusal(content).problems[0].row == 1_000_002
    assert "cells, the limit" in str(refusal(ods((["option", "rate"], 10**9))))
    assert "cells, the limit" in str(refusal(ods((["long " * 2000], 10**6))))


def test_a_document_type_is_refused():
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        archive.writestr("content.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    assert "document type" in str(refusal(buffer.getvalue()))
