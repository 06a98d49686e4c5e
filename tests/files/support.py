"""A small model with awkward codes, and short ways to read files against it."""

import io
from itertools import product

import openpyxl
import pytest

from sheets import FileError, InputFile, ReadOptions
from solver.engine import Family, Rule, RuleSet, parse_formula
from takerate.reader import read_bundle

MODEL = RuleSet(
    ("ENG1", "ENG2", "WHL1", "WHL2", "SUN", "0100", "1E3", "3-4", "494", "NA"),
    (Family("Engine", ("ENG1", "ENG2")), Family("Wheels", ("WHL1", "WHL2"))),
    (Rule("R1", parse_formula("ENG1 => WHL1")),),
)


def as_files(files):
    """Text or bytes alone is a file that says nothing by its name."""
    if not isinstance(files, dict):
        files = {"upload.csv": files}
    return [
        InputFile(name, content.encode() if isinstance(content, str) else content)
        for name, content in files.items()
    ]


def read(files, rules=MODEL, parts=(), slices=(), **options):
    return read_bundle(
        as_files(files), ReadOptions(**options), rules=rules, parts=parts, slices=slices
    )


def refusal(files, **keywords):
    with pytest.raises(FileError) as caught:
        read(files, **keywords)
    return caught.value


def rates(files, **keywords):
    (only,) = read(files, **keywords).slices
    return {line.label: line.rate for line in only.lines}


def rates_by_slice(files, **keywords):
    return {
        (each.market, each.period): {line.label: line.rate for line in each.lines}
        for each in read(files, **keywords).slices
    }


def warnings(bundle):
    return " ".join(each.text for each in bundle.decisions if each.warning)


def answer(error, choice):
    """The choices that answer the one open question of a refusal."""
    (question,) = [each for each in error.decisions if each.alternatives and not each.choice]
    assert choice in question.alternatives
    return {question.key: choice}


def workbook(sheets, formats=None, merged=()):
    """`formats` and `merged` apply to the first sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for reference, number_format in (formats or {}).items():
        book.worksheets[0][reference].number_format = number_format
    for cells in merged:
        book.worksheets[0].merge_cells(cells)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def buildable_cars(rules):
    """By trying every set of options."""
    cars = set()
    for flags in product((False, True), repeat=len(rules.options)):
        car = frozenset(code for code, on in zip(rules.options, flags, strict=True) if on)
        counts = [(len(car & set(each.options)), each.exactly_one) for each in rules.families]
        if all(count == 1 or (count == 0 and not needed) for count, needed in counts) and all(
            rule.formula.holds(car) for rule in rules.rules
        ):
            cars.add(car)
    return cars
