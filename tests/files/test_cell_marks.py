"""What a workbook shows beside its values.

saved/marked.* are one generated workbook, saved by LibreOffice 7.4. SheetJS, which keeps no fonts,
saved the XLSB and the XML.
"""

from pathlib import Path
from struct import pack

import pytest

from sheets.cells import Kind, number_cell
from sheets.formats.sums import COLUMNS, ROWS, text_sum
from sheets.problems import UnreadableError

from .cells import marked, sheets_of, texts, unzipped, zipped


def saved(extension):
    return (Path(__file__).parent / "saved" / f"marked.{extension}").read_bytes()


@pytest.mark.parametrize("extension", ["xlsx", "xls", "ods", "xlsb", "xml"])
def test_values_and_what_is_hidden(extension):
    parts, values, old = sheets_of(saved(extension))
    assert [row.number for row in parts.rows if row.hidden] == [3]
    assert (parts.hidden_columns, parts.merges) == ({3}, [(6, 0, 6, 1)])
    assert (parts.hidden, old.hidden, texts(old)) == (False, True, [["Części"]])
    assert " ".join(text for (text,) in texts(values)) == (
        "25% 0.5% 0.25 12.5% 12.3456% 0100 2027-03-01 2027-03-27 1234.5 0%"
    )
    assert [row.cells[0].kind for row in values.rows[6:8]] == [Kind.MONTH, Kind.DATE]
    if extension != "xml":
        assert [row.level for row in parts.rows] == [0, 0, 0, 1, 2, 0, 0, 0]


@pytest.mark.parametrize("extension", ["xlsx", "xls", "ods"])
def test_fonts_indents_and_totals(extension):
    parts = sheets_of(saved(extension))[0]
    assert marked(parts, "struck") == {"A2", "B2", "C2", "D2", "A5"}
    assert marked(parts, "partly_struck") == {"B4"}
    assert (marked(parts, "indent"), parts.rows[3].cells[0].marks.indent) == ({"A4"}, 2)
    assert marked(parts, "sums_rows") == {"C6", "C7"}
    assert marked(parts, "sums_columns") == {"E2", "E3", "E4", "E5"}


def test_a_web_page_from_libreoffice_gives_its_numbers_unrounded():
    parts, values = sheets_of(saved("html"))
    assert (parts.place.sheet, values.place.sheet) == ("parts", "values")
    assert marked(parts, "struck") >= {"A2", "B2", "C2"}
    assert texts(values)[:7] == [
        [each] for each in ("25%", "0.5%", "0.25", "12.5%", "12.3456%", "0100", "2027-03-01")
    ]


def record(kind, data=b""):
    return (
        (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7]))
        + bytes([len(data)])
        + data
    )


def wide(text):
    return pack("<I", len(text)) + text.encode("utf-16-le")


def binary_workbook():
    """The saved XLSB with fonts and formulas of our own."""

    def font(flags):
        return record(43, pack("<3H", 220, flags, 400) + bytes(15) + wide("Arial"))

    def style(font, indent):
        return record(47, pack("<5H4BH", 0, 0, font, 0, 0, 0, indent, 1, 0, 0x3F))

    def row(index):
        return record(0, pack("<IIH3BI", index, 0, 300, 0, 0, 0, 0))

    def formula(tokens, extra=b""):
        return pack("<I", len(tokens)) + tokens + pack("<I", len(extra)) + extra

    def calculated(column, tokens, extra=b""):
        return record(9, pack("<IIdH", column, 0, 3, 0) + formula(tokens, extra))

    above = b"\x2d" + pack("<iiHH", -2, -1, 0xC000, 0xC000) + b"\x19\x10\0\0"
    subtotal = b"\x1e\x09\0\x25" + pack("<IIHH", 2, 2, 0xC000, 0xC001) + b"\x42\x02\x58\x01"
    pointer = b"\x01" + pack("<I", 2), pack("<I", 0)
    cells = [
        *(row(0), record(2, pack("<IIi", 0, 1, -150 << 2 | 3)), record(7, pack("<3I", 1, 0, 0))),
        *(row(1), record(6, pack("<II", 0, 2) + wide("BOLT")), record(3, pack("<IIB", 1, 0, 42))),
        *(row(2), calculated(0, *pointer), record(427, pack("<4I", 2, 2, 0, 1) + formula(above))),
        *(calculated(1, *pointer), calculated(2, subtotal)),
    ]
    fonts = [record(611, pack("<I", 2)), font(0), font(8), record(612)]
    styles = [record(617, pack("<I", 3)), style(0, 0), style(1, 0), style(0, 2), record(618)]
    rich = record(19, b"\x01" + wide("4 6") + pack("<I4H", 2, 0, 1, 1, 0))
    parts = {
        "worksheets/sheet1": [record(129), record(145), *cells, record(146), record(130)],
        "styles": [record(278), *fonts, *styles, record(279)],
        "sharedStrings": [record(159, pack("<II", 40, 40)), rich * 40, record(160)],
    }
    changed = {f"xl/{name}.bin": b"".join(records) for name, records in parts.items()}
    return zipped(unzipped(saved("xlsb")) | changed)


def test_fonts_and_formulas_of_a_binary_workbook():
    sheet = sheets_of(binary_workbook())[0]
    assert texts(sheet) == [["-1.5", "4 6"], ["BOLT", "#N/A"], ["3", "3", "3"]]
    marks = ("struck", "partly_struck", "indent", "sums_rows", "sums_columns")
    assert [marked(sheet, each) for each in marks] == [{"A1"}, {"B1"}, {"A2"}, {"A3", "B3"}, {"C3"}]


@pytest.mark.parametrize(
    ("formula", "direction"),
    [
        ("SUM(C2:C4)", ROWS),
        ("+sum($C$2,C4)", ROWS),
        ("SUBTOTAL(109,Parts[Qty])", ROWS),
        ("of:=SUBTOTAL(9;[.C2:.C4])", ROWS),
        ("SUM(A5:B5)", COLUMNS),
        ("SUM(Plan[[#This Row],[Jan]:[Dec]])", COLUMNS),
        ("1-SUM(C2:C4)", ""),
        ("SUM(C2:C4)/SUM(B2:B4)", ""),
        ("SUM(Other!C2:C4)", ""),
        ("SUM(H2:H9)", ""),
        ("SUMIF(A2:A4,1,C2:C4)", ""),
    ],
)
def test_which_formulas_in_c5_are_totals(formula, direction):
    assert text_sum(formula, 5, 2) == direction


@pytest.mark.parametrize(
    ("number", "number_format", "text"),
    [
        (0.25, '[<0.01]"<1%";0%', "25%"),
        (0.005, '[<0.01]"<1%";0%', "0.5%"),
        (0.995, '[>0.99]">99%";[<0.01]"<1%";0.0%', "99.5%"),
        (0.5, '[<1]"<1%";0"%"', "0.5%"),
        (25, '[>1]0"%";0%', "25%"),
        (0.25, '[>1]0"%";0%', "25%"),
        (4, "[<1]0%;General", "4"),
        (0.25, "0.00_%", "0.25"),
        (0.25, "0.00*%", "0.25"),
        (0.25, "0%_);[Red](0%)", "25%"),
        (0.25, '"a;b"0%', "25%"),
        (0.25, '0.00" of 100%"', "0.25"),
        (12.5, "0.0\\ \\%", "12.5%"),
        (-2, "0%;0", "-2"),
        (0, '0%;-0%;"-";@', "0%"),
        (2, "0 pcs", "2"),
        (77, "0000_);@", "0077"),
        (1.5, "[h]:mm", "12:00:00"),
        (46447, "[$-409]mmm\\-yy;@", "2027-03-01"),
    ],
)
def test_the_value_picks_the_section_of_a_format(number, number_format, text):
    assert number_cell(float(number), number_format).text == text


@pytest.mark.parametrize("part", ["workbook", "styles", "worksheets/sheet1"])
def test_a_binary_workbook_that_ends_between_two_records_is_damaged(part):
    parts = unzipped(saved("xlsb"))
    parts[f"xl/{part}.bin"] = parts[f"xl/{part}.bin"][:-3]
    with pytest.raises(UnreadableError, match="damaged"):
        sheets_of(zipped(parts))
