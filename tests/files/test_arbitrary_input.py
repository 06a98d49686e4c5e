"""Whatever is uploaded, the answer is a result or a list of problems."""

import io
import random
import re
from pathlib import Path
from zipfile import ZipFile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from forecasting.files import export_model
from sheets import FileError
from takerate.reader import TEMPLATES, export_template

from .strategies import seeded
from .support import MODEL, read
from .test_model_formats import FIGURE_2_10, FIGURE_2_11, UVL

WORDS = [
    *re.findall(
        r"\S+", "option rate low high weight locked market period year source forced volume"
    ),
    *re.findall(r"\S+", "part condition quantity group family type rule id state description"),
    *re.findall(r"\S+", "ENG1 ENG2 SUN 100 3-4 0.5 60 1,250 40% -1 1e999 ² E on DE 2026 Jan Total"),
    *("Q9 2026", "01/02/2026", "31.02.2026", "99999999", "#REF!", "A & (", '=""', "\x00"),
    *[""] * 5,
]
SAMPLES = {
    **{f"{name}.csv": export_template(name, "csv") for name in TEMPLATES},
    **{
        path.name: path.read_bytes()
        for path in sorted(Path(__file__).parent.glob("saved/untidy.*"))
    },
    **{f"model.{kind}": export_model(MODEL, kind) for kind in ("dimacs", "asr", "zip")},
    "model.uvl": UVL.encode(),
    "model.oir": FIGURE_2_10.encode(),
    "figure.asr": FIGURE_2_11.encode(),
}


def assert_clean_answer(files, **keywords):
    try:
        bundle = read(files, **keywords)
    except FileError as error:
        told = [str(problem) for problem in error.problems]
        assert told
    else:
        told = [str(decision) for decision in bundle.decisions]
        assert bundle.rules or bundle.slices or bundle.parts or bundle.groups
    assert not re.search("[\x00\ud800-\udfff]", "".join(told))


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        start, origin = (chance.randrange(len(content) + 1) for _ in range(2))
        patches = (
            b"",
            chance.randbytes(1),
            content[origin : origin + 9],
            chance.choice(WORDS).encode(),
        )
        content[start : start + chance.choice([0, 1, 1, 7])] = chance.choice(patches)
    return bytes(content)


@seeded(300)
@given(st.sampled_from(["a", *SAMPLES]), st.binary() | st.text().map(str.encode))
def test_arbitrary_bytes(name, content):
    assert_clean_answer({name: content})


def random_table(chance):
    width = chance.randint(1, 5)
    header = chance.choice([["option"], ["option", "rate"], WORDS[12:15], WORDS[15:18], []])
    rows = [header + chance.choices(WORDS, k=width)]
    rows += [chance.choices(WORDS[22:], k=len(rows[0])) for _ in range(chance.randint(0, 3))]
    return "\n".join(map(";".join, rows))


def test_random_tables():
    chance = random.Random(1)
    for _ in range(1500):
        names = chance.sample(["upload", *TEMPLATES], chance.randint(1, 2))
        files = {f"{name}.csv": random_table(chance) for name in names}
        wide = chance.choice([None, None, "market", "period", "source"])
        assert_clean_answer(files, rules=chance.choice([MODEL, MODEL, None]), wide=wide)


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files(name):
    chance = random.Random(name)
    others = {
        each: SAMPLES[each] for each in SAMPLES if each.endswith(".csv") and name.endswith(".csv")
    }
    for _ in range(60):
        assert_clean_answer(others | {name: damaged(SAMPLES[name], chance)})


@pytest.mark.parametrize("name", ["untidy.xlsx", "untidy.ods"])
def test_workbooks_with_wrong_values_inside(name):
    chance = random.Random(name)
    values = [b'"-1"', b'"0"', b'"99999999999"', b'"x"', b'""', b'"1e400"', b'"A0:ZZZ9"']
    with ZipFile(io.BytesIO(SAMPLES[name])) as source:
        members = {member: source.read(member) for member in source.namelist()}
    target = "content.xml" if name.endswith("ods") else "xl/worksheets/sheet1.xml"
    for _ in range(60):
        start, end = chance.choice(
            [match.span() for match in re.finditer(rb'"[\w.:]*"', members[target])]
        )
        changed = members[target][:start] + chance.choice(values) + members[target][end:]
        buffer = io.BytesIO()
        with ZipFile(buffer, "w") as archive:
            for member, content in (members | {target: changed}).items():
                archive.writestr(member, content)
        assert_clean_answer({name: buffer.getvalue()})


REAL_TABLES = {
    "parts": (
        "part;condition;quantity",
        "level|parent|plant|status|active|valid from|valid to|market|unit|share|alt group|position"
        "|Engine|Item no|comment",
        "A|B|Total|Roof parts|SUN|ENG1|1|2|3|0|1.1|50%|DE|no|2027-03|01/02/2027|kg|-",
    ),
    "forecast": (
        "option",
        "rate|units|volume|total|within|market|ENG1|ENG2|DE|Jan-27|Q1 2027|low|source|comment",
        "SUN|ENG1|ENG2|Total|Engine|Volume|Mix|DE|S|O|-|0|0.5|20|80|1.250|30%|n/a",
    ),
    "rules": (
        "option",
        "id|rule|relation|other|requires|excludes|market|valid to|status|if",
        "SUN|ENG1|ENG1, ENG2|SUN => NA|requires|excludes|R1|DE|2027|-|Engine rules",
    ),
    "volumes": ("market", "period|volume|Total|Jan-27|DE|year", "DE|Total|Jan-27|100|2027|-"),
    "markets": ("option", "market|state|DE|FR", "SUN|ENG1|ENG2|DE|S|O|-|on"),
}


def real_table(name, chance):
    fixed, others, cells = REAL_TABLES[name]
    header = [*fixed.split(";"), *chance.sample(others.split("|"), chance.randint(0, 3))]
    columns = [[*chance.sample(cells.split("|"), 2), ""] for _ in header]
    if chance.random() < 0.7:
        columns[0] = ["SUN", "ENG1", "ENG2", *columns[0]]
        columns[1:3] = [["SUN", ""], ["1", "2"]] if name == "parts" else columns[1:3]
    rows = [[chance.choice(each) for each in columns] for _ in range(chance.randint(1, 5))]
    return "\n".join(map(";".join, [header, *rows]))


def test_random_real_tables_with_random_answers():
    chance = random.Random(2)
    for _ in range(600):
        names = chance.sample(sorted(REAL_TABLES), chance.randint(1, 2))
        files, choices = {f"{name}.csv": real_table(name, chance) for name in names}, {}
        try:
            decisions = read(files).decisions
        except FileError as error:
            decisions = error.decisions
        for each in decisions:
            if each.alternatives and (not each.choice or chance.random() < 0.05):
                choices[each.key] = chance.choice(each.alternatives)
        assert_clean_answer(files, choices=choices)
