"""Rows that only conditional formatting strikes through.

saved/conditional.* are one generated workbook, saved by LibreOffice 7.4.
"""

import io
from pathlib import Path
from struct import pack

import openpyxl
import pytest
from openpyxl.formatting.rule import CellIsRule, FormulaRule
from openpyxl.styles import Font

from .cells import sheets_of, unzipped, zipped
from .kinds import answered, notes
from .support import workbook
from .test_cell_marks import binary_workbook, record, saved

STRUCK = Font(strike=True)
ROWS = [
    ("part", "condition", "quantity", "remark", "price"),
    ("OLD", "SUN", 9, "gone"),
    ("NEW", "SUN", 4, None, 1),
]


def outcome(content):
    bundle = answered(content)
    return [each.name for each in bundle.parts], "Conditional formatting" in notes(bundle)


@pytest.mark.parametrize(
    ("cells", "rule", "parts", "warns"),
    [
        ("A2:E9", FormulaRule(['$D2="Gone"'], font=STRUCK), ["NEW"], False),
        ("A1:A1048576", FormulaRule(['D1="gone"'], font=STRUCK), ["NEW"], False),
        ("A2:E9", FormulaRule(["$E2<>0"], font=STRUCK), ["OLD"], False),
        ("A3:E3", FormulaRule(['$D$2<>""'], font=STRUCK), ["OLD"], False),
        ("A2:A9", CellIsRule("equal", ['"OLD"'], font=STRUCK), ["NEW"], False),
        ("A2:E9", FormulaRule(['$D2="gone"'], font=Font(bold=True)), ["OLD", "NEW"], False),
        ("A2:E9", FormulaRule(["$E2<TODAY()"], font=STRUCK), ["OLD", "NEW"], True),
        ("H2:H9", FormulaRule(["$E2<TODAY()"], font=STRUCK), ["OLD", "NEW"], False),
    ],
)
def test_rules_of_a_workbook(cells, rule, parts, warns):
    book, buffer = openpyxl.load_workbook(io.BytesIO(workbook({"parts": ROWS}))), io.BytesIO()
    book.active.conditional_formatting.add(cells, rule)
    book.save(buffer)
    assert outcome(buffer.getvalue()) == (parts, warns)


@pytest.mark.parametrize(
    ("extension", "expected"), [("ods", (["NEW"], False)), ("xls", (["OLD", "NEW"], True))]
)
def test_other_workbooks(extension, expected):
    path = Path(__file__).parent / "saved" / f"conditional.{extension}"
    assert outcome(path.read_bytes()) == expected


@pytest.mark.parametrize("strikes", [True, False])
def test_a_binary_workbook(strikes):
    parts = unzipped(binary_workbook())
    style = record(507, pack("<3H2HB", 0, 0, 1, 0x1D, 5, strikes))
    parts["xl/styles.bin"] = style + parts["xl/styles.bin"]
    parts["xl/worksheets/sheet1.bin"] += record(463, pack("<3I", 2, 1, 0))
    assert sheets_of(zipped(parts))[0].may_strike == strikes


@pytest.mark.parametrize(("line", "strikes"), [("single", True), ("none", False)])
def test_spreadsheetml(line, strikes):
    rule = f"<Condition><Format Style='text-line-through:{line}'/></Condition></Worksheet>"
    content = saved("xml").replace(b"</Worksheet>", rule.encode(), 1)
    assert sheets_of(content)[0].may_strike == strikes
