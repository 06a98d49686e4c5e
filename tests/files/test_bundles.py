"""Which file holds which table, and the limits."""

import io
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from sheets import LIMITS, FileError, InputFile, load_path
from takerate.reader import TEMPLATES, export_template, read_bundle
from tests.shared_data import shared_path, shared_rows

from .support import MODEL, answer, rates, read, refusal, warnings, workbook

FORECAST = [("option", "rate"), ("SUN", 0.1)]
OTHER_FORECAST = [("option", "rate"), ("SUN", 0.9)]


def contents(bundle):
    return bundle.rules, bundle.slices, bundle.parts, bundle.groups


def test_templates_import_alike_in_every_form_and_under_any_name():
    whole = contents(read(export_template("all", "xlsx"), rules=None))
    assert all(whole)
    assert contents(read(export_template("all", "zip"), rules=None)) == whole
    for extension in ("csv", "xlsx"):
        files = {f"{at}.dat": export_template(name, extension) for at, name in enumerate(TEMPLATES)}
        assert contents(read(files, rules=None)) == whole


def test_a_named_sheet_wins_and_other_sheets_are_reported():
    legend = [("Option", "Description"), ("SUN", "Sunroof")]
    book = workbook({"Old": OTHER_FORECAST, "Forecast": FORECAST, "Key": legend, "Misc": [("x",)]})
    bundle = read(book)
    assert (rates(book), bundle.rules) == ({"SUN": 0.1}, None)
    ignored = [each for each in bundle.decisions if each.choice == "ignore"]
    assert [(each.sheet, each.warning) for each in ignored] == [
        ("Old", True),
        ("Key", True),
        ("Misc", False),
    ]
    assert rates(book, choices={"table:Forecast": "ignore", ignored[0].key: "forecast"}) == {
        "SUN": 0.9
    }


def test_a_forecast_on_a_sheet_named_options_does_not_replace_the_model():
    book = workbook({"Options": FORECAST})
    assert rates(book, choices=answer(refusal(book), "forecast")) == {"SUN": 0.1}


def test_two_tables_of_one_kind():
    text = "part,condition,quantity\nP,,1"
    assert "Keep just one" in str(refusal({"a.csv": text, "b.csv": text}))
    assert "two models" in str(refusal({"m.cnf": "p cnf 1 0", "options.csv": "option\nA"}))


def test_roles_take_only_their_own_tables():
    book = export_template("all", "xlsx")
    bundle = read_bundle(
        [InputFile("b.xlsx", book, "model"), InputFile("b.xlsx", book, "forecast")]
    )
    assert (bundle.slices[0].volume, bundle.parts) == (12000, None)
    volumes = InputFile("v.csv", b"volume\n7", "volumes")
    bundle = read_bundle([InputFile("b.xlsx", book), volumes])
    assert bundle.slices[0].volume == 7
    with pytest.raises(FileError, match="needs a header row with the column part"):
        read_bundle([InputFile("f.csv", b"option,rate\nSUN,1", "parts")], rules=MODEL)


def test_a_folder_may_hold_other_files(tmp_path):
    (tmp_path / "options.csv").write_text("option\nA\n")
    (tmp_path / "readme.txt").write_bytes(b"\xff\xfe\xfd")
    (tmp_path / "~$options.xlsx").write_bytes(b"lock")
    assert read_bundle(load_path(tmp_path, "model")).rules.options == ("A",)
    (tmp_path / "rules.xlsx").write_bytes(b"PK\x03\x04")
    with pytest.raises(FileError, match=r"rules\.xlsx: The file is damaged"):
        read_bundle(load_path(tmp_path, "model"))
    with pytest.raises(FileError, match="cannot be opened"):
        load_path(tmp_path / "absent.csv")


def test_a_forecast_needs_a_model():
    assert "no model" in str(refusal("option,rate\nA,1", rules=None))


def test_a_new_model_that_strands_stored_parts_says_so():
    parts = read("part,condition,quantity\nP,SUN,1").parts
    assert "lacks: P" in warnings(read({"m.cnf": "c 1 A\np cnf 1 0"}, parts=parts))


@pytest.mark.parametrize(
    ("name", "sizes"), [("renault-medium", (328, 148, 489)), ("renault-big", (1095, 268, 1019))]
)
@pytest.mark.slow
def test_the_renault_sets(name, sizes):
    folder = shared_path(name)
    files = [
        *load_path(folder, "model"),
        *load_path(folder, "forecast"),
        *load_path(folder, "parts"),
    ]
    bundle = read_bundle(files)
    assert (
        tuple(map(len, (bundle.rules.options, bundle.rules.families, bundle.rules.rules))) == sizes
    )
    assert len(bundle.parts) == 200
    expected = {row["option"]: float(row["rate"]) for row in shared_rows(name, "forecast.csv")}
    assert {line.label: line.rate for line in bundle.slices[0].lines} == expected
    in_percent = "".join(f"{code};{rate * 100:.12f}\n" for code, rate in expected.items())
    found = rates("option;rate\n" + in_percent.replace(".", ","), rules=bundle.rules)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("limit", "files"),
    [
        ("file_bytes", {"forecast.csv": "option,rate\nSUN,1"}),
        ("unpacked_bytes", {"book.xlsx": workbook({"forecast": FORECAST})}),
        ("cells", {"book.xlsx": workbook({"forecast": FORECAST})}),
        ("cells", {"forecast.csv": "option,rate\nSUN,1"}),
        ("columns", {"forecast.csv": "option,rate,low\nSUN,1,1"}),
        ("options", {"options.csv": "option\nA\nB\nC"}),
        ("options", {"model.cnf": "p cnf 3 0"}),
        ("options", {"model.asr": "A => B | C"}),
        ("rules", {"rules.csv": "rule\nSUN\nNA\n494"}),
        ("parts", {"parts.csv": "part,condition,quantity\nP,,1\nQ,,1\nR,,1"}),
        ("files", dict.fromkeys("abc", "option,rate\nSUN,1")),
    ],
)
def test_limits(monkeypatch, limit, files):
    monkeypatch.setattr(LIMITS, limit, 2)
    assert "the limit" in str(refusal(files))


def test_an_archive_is_measured_before_it_is_unpacked():
    buffer = io.BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED) as archive:
        archive.writestr("forecast.csv", bytes(LIMITS.file_bytes + 1))
    assert "unpacks to" in str(refusal(buffer.getvalue()))


def test_problems_past_the_limit_are_counted(monkeypatch):
    monkeypatch.setattr(LIMITS, "problems", 2)
    error = refusal("option,rate\n" + "X,1\n" * 5)
    assert (len(error.problems), error.total) == (2, 5)
    assert str(error).endswith("and 3 more.")
