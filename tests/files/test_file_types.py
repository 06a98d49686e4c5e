"""Files that are valid but unusual, files under a wrong name, and files that are not read."""

import io
import quopri

import pytest
import xlsxwriter

from sheets import InputFile, load_path
from sheets.opening import unpack

from .cells import marked, sheets_of, texts, unzipped, zipped
from .support import rates, rates_by_slice, read, refusal, warnings

SHEET, BOOK, LINKS = "xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
RATES = {"SUN": 0.25}
TABLE = "<table><tr><th>option<th>rate<tr><td>SUN<td>25%</table>"


def parts_of_a_workbook():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet("forecast")
        sheet.write_row(0, 0, ["option", "rate", "period"])
        sheet.write_row(1, 0, ["SUN", 0.25])
        sheet.write_blank(1, 2, None, book.add_format({"num_format": "mmm-yy"}))
    return unzipped(buffer.getvalue())


def edited(part, old, new):
    parts = parts_of_a_workbook()
    assert old.encode() in parts[part]
    return zipped(parts | {part: parts[part].replace(old.encode(), new.encode())})


@pytest.mark.parametrize(
    "rename",
    [
        str.upper,
        lambda name: name.replace("/", "\\"),
        lambda name: "/" + name,
        lambda name: name.replace("_rels/.rels", "lost"),
        lambda name: name.replace("styles", "lost"),
    ],
)
def test_part_names(rename):
    assert (
        rates(zipped({rename(name): part for name, part in parts_of_a_workbook().items()})) == RATES
    )


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        (LINKS, "worksheets/sheet1", "\\xl\\Worksheets\\sheet%31"),
        (LINKS, "worksheets/sheet1", "xl/worksheets/sheet1"),
        (LINKS, "sharedStrings.xml", "elsewhere.xml"),
        (BOOK, "</sheets>", '<sheet name="M" sheetId="9" state="veryHidden" r:id=""/></sheets>'),
        (BOOK, "<?xml", "\r\n<?xml"),
        (SHEET, '<row r="2"', "<row"),
        (SHEET, 'r="B2"', 'r="b2"'),
        (SHEET, "<v>0.25</v>", "<v> 25% </v>"),
        (SHEET, '"A2" t="s"><v>3</v>', '"A2" t="inlineStr"><v>3</v><is><t>SUN</t></is>'),
    ],
)
def test_valid_oddities(part, old, new):
    assert rates(edited(part, old, new)) == RATES


def test_a_part_without_content():
    assert rates(zipped(parts_of_a_workbook() | {"xl/styles.xml": ""})) == RATES


def test_a_missing_sheet_is_named():
    assert "sheet forecast are missing" in str(refusal(edited(LINKS, "sheet1", "sheet2")))


@pytest.mark.parametrize(
    ("stored", "text"),
    [("10:30:00", "10:30:00"), ("2027-03-15T08:00:00.000Z", "2027-03-15"), ("PT1H", "PT1H")],
)
def test_iso_cells(stored, text):
    content = edited(SHEET, '<c r="C2" s="1"/>', f'<c r="C2" t="d"><v>{stored}</v></c>')
    assert texts(sheets_of(content)[0])[1][2] == text


def flat_ods(cell):
    words = "".join(
        f"<table:table-cell><text:p>{each}</text:p></table:table-cell>"
        for each in ("option", "rate", "period", "SUN", "25%")
    )
    words = words.replace(
        "period</text:p></table:table-cell>",
        "period</text:p></table:table-cell></table:table-row><table:table-row>",
    )
    return (
        '<office:document office:mimetype="application/vnd.oasis.opendocument.spreadsheet">'
        f"<table:table><table:table-row>{words}{cell}</table:table-row></table:table>"
        "</office:document>"
    )


@pytest.mark.parametrize(
    "content",
    [
        edited(SHEET, 's="1"/>', 's="1"><v>46461</v></c>'),
        edited(SHEET, 's="1"/>', 's="1" t="d"><v>2027-03-15</v></c>'),
        flat_ods(
            '<table:table-cell office:value-type="date" office:date-value="2027-03-15">'
            "<text:p>Mar-27</text:p></table:table-cell>"
        ),
    ],
    ids=["xlsx", "strict", "ods"],
)
def test_a_date_that_is_shown_as_a_month_is_that_month(content):
    assert rates_by_slice(content) == {(None, "2027-03"): RATES}


def test_shared_formulas_and_rows_without_height():
    rows = (
        '<row r="3" ht="0"><c r="A3"><f t="shared" si="0" ref="A3:B3">SUM(A1:A2)</f><v>1</v></c>'
        '<c r="B3"><f t="shared" si="0"/><v>1</v></c></row></sheetData>'
    )
    (sheet,) = sheets_of(edited(SHEET, "</sheetData>", rows))
    assert (marked(sheet, "sums_rows"), sheet.rows[2].hidden) == ({"A3", "B3"}, True)


def web_archive(*pages):
    head = 'MIME-Version: 1.0\r\nContent-Type: multipart/related;\r\n boundary="B"\r\n\r\n'
    parts = (
        f"--B\r\nContent-Location: file:///C:/x/{name}\r\nContent-Type: text/html; charset=cp1250"
        f"\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n"
        f"{quopri.encodestring(page.encode('cp1250')).decode()}\r\n"
        for name, page in pages
    )
    return head + "".join(parts) + "--B--"


@pytest.mark.parametrize(
    "content",
    [
        f"<div>{TABLE}</div>",
        f"Plan<br><h2>Not closed{TABLE}",
        TABLE.replace("<td>25%", '<td x:num="0.25">25%'),
        f"<!DOCTYPE html><title>Plan</title><h1>Rules of thumb</h1>{TABLE}".encode("utf-16"),
        f'<?xml version="1.0"?><html><table><tr><td>{TABLE}</td></tr></table></html>',
        "<table><tr><td>option<td>rate</table><hr>" + TABLE,
        TABLE.replace("SUN", "<script>1</script>&nbsp;S<b>UN</b>"),
        TABLE.replace("<td>25%", '<td x:num="0.25">0.3'),
        web_archive(("a.htm", TABLE)),
        web_archive(("a.htm", TABLE)).encode("utf-16"),
    ],
)
def test_web_pages_under_the_name_xls(content):
    assert rates({"plan.xls": content}) == RATES


def test_the_sheets_of_a_web_archive_from_excel():
    entry = '<x:Name>Części</x:Name>\n<x:WorksheetSource HRef="x/sheet001.htm"/>'
    index = f"<html><!--[if gte mso 9]>{entry}<![endif]--><frameset></frameset></html>"
    (sheet,) = sheets_of(
        web_archive(("a.htm", index), ("tabs.htm", TABLE), ("sheet001.htm", TABLE))
    )
    assert sheet.place.sheet == "Części"
    assert "in a folder beside it" in str(refusal(index))


def test_spans_and_marks_in_a_web_page():
    (sheet,) = sheets_of(
        "<style>.old {text-decoration: line-through}</style><table><col><col hidden>"
        "<tr><td rowspan=2>A<td colspan=2 class=old>B"
        "<tr style='display: none; mso-outline-level: 1'><td><del>4</del> 6<td>D<br>E</table>"
    )
    assert texts(sheet) == [["A", "B", "B"], ["A", "4 6", "D\nE"]]
    assert (marked(sheet, "struck"), marked(sheet, "partly_struck")) == ({"B1", "C1"}, {"B2"})
    assert (sheet.rows[1].hidden, sheet.rows[1].level, sheet.hidden_columns) == (True, 1, {1})


def test_styles_indexes_and_comments_in_spreadsheetml():
    (sheet,) = sheets_of(
        '<?xml version="1.0" encoding="windows-1250"?><Workbook><Styles><Style ss:ID="a">'
        '<Font ss:StrikeThrough="1"/></Style><Style ss:ID="b" ss:Parent="a">'
        '<NumberFormat ss:Format="Percent"/></Style></Styles><Worksheet ss:Name="S"><Table>'
        '<Row ss:Index="3"><Cell ss:Index="2" ss:StyleID="b"><Data ss:Type="Number">0.5</Data>'
        '<Comment><Data>note</Data></Comment></Cell><Cell><Data ss:Type="String">ř</Data></Cell>'
        "</Row></Table></Worksheet></Workbook>".encode("cp1250")
    )
    assert (texts(sheet), marked(sheet, "struck")) == ([["50%", "ř"]], {"B3"})


SAP_LIST = """\
18.12.2026          Dynamic List Display          1
-------------------------------------
| |Material  |Condition  |  Quantity|
|-----------------------------------|
| |GLASS     |SUN | NA   |        6 |
| |GLASS     |ENG1       |      2,5-|
|*|GLASS     |           |      3,5 |
-------------------------------------
\f18.12.2026          Dynamic List Display          2
-------------------------------------
| |Material  |Condition  |  Quantity|
|-----------------------------------|
| |HITCH     |           |        1 |
-------------------------------------
"""
TABBED_LIST = """\
18.12.2026\tDynamic List Display\t1

\tMaterial\tCondition\tQuantity
\tGLASS\tSUN | NA\t6
\tGLASS\tENG1\t2,5-
18.12.2026\tDynamic List Display\t2

\tMaterial\tCondition\tQuantity
\tHITCH\t\t1
"""


@pytest.mark.parametrize("text", [SAP_LIST, TABBED_LIST])
def test_sap_lists(text):
    parts = read({"parts.txt": text}).parts
    assert [
        (each.name, str(line.formula), line.quantity) for each in parts for line in each.conditions
    ] == [
        ("GLASS", "SUN | NA", 6),
        ("GLASS", "ENG1", -2.5),
        ("HITCH", "true", 1),
    ]


def test_what_a_list_skips_is_told():
    told = warnings(read({"parts.txt": SAP_LIST}))
    assert "outside the table are skipped: 1, 9." in told
    assert "totals are skipped: 7." in told


@pytest.mark.parametrize(
    "text",
    [
        "| option | rate |\n|---|--:|\n| SUN | 0.25 |",
        "```csv\noption,rate\nSUN,0.25\n```\n",
        " option | rate\n--------+-----\n SUN    | 0.25\n(1 row)",
        'option,rate,comment\nSUN,0.25,"a\n-----\n|b\n|c"\n',
    ],
)
def test_other_drawn_tables(text):
    assert rates(text) == RATES


def test_a_trailing_minus_does_not_hide_a_doubtful_mark():
    assert "may group thousands" in str(refusal("part;condition;quantity\nA;SUN;1.250-\n"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7", "a PDF file"),
        (b"\x89PNG\r\n", "a picture"),
        (b"PAR1\x15\x04", "a Parquet file. Export"),
        (b"\x1f\x8b\x08", "Unpack it"),
        ('[{"option": "SUN"}]', "a JSON file"),
        ("<orders><order/></orders>", "root element orders"),
        ("<html><body>Please sign in</body></html>", "web page without a table"),
        (TABLE + "<!-- <table><tr><td>", "never ends"),
        (zipped({"Index/Document.iwa": ""}), "Apple Numbers"),
        (zipped({"_rels/.rels": "<a/>", "word/document.xml": ""}), "a Word document"),
        (zipped({"mimetype": "application/vnd.oasis.opendocument.text"}), "OpenDocument text"),
        (zipped({"content.xml": "", "META-INF/manifest.xml": "<encryption-data/>"}), "encrypted"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        ('<!DOCTYPE Workbook [<!ENTITY a "b">]><Workbook/>', "document type"),
        ("<table>" + "<tr><td colspan=9999 rowspan=9999>a" * 600, "the limit"),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 30 else "",
)
def test_a_file_that_is_not_read_is_named(content, cause):
    assert cause in str(refusal(content))


def test_files_of_a_folder_that_are_not_opened_are_still_listed(tmp_path):
    names = ["model.uvl", "model.xml", "notes.pdf", "parts.html", ".hidden.csv", "~$lock.xlsx"]
    for name in names:
        (tmp_path / name).write_text("x")
    archive = InputFile("all.zip", zipped(dict.fromkeys(names, "x")))
    for files in (load_path(tmp_path), unpack(archive)):
        unread = {each.name: each.unread for each in files}
        assert unread == dict(zip(names, (False, True, True, False), strict=False))
