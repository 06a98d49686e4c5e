"""Ordinary files that are easy to misread, each with its right result (model-labelled).

A folder of `cases` holds only the files in which it differs from the folder `usual`.
"""

from dataclasses import dataclass, field
from pathlib import Path

import pytest

from sheets import FileError, InputFile, ReadOptions
from takerate.reader import read_bundle

from .needs import is_consistent, needs
from .support import answer, buildable_cars

FOLDER = Path(__file__).parent / "cases"
USUAL = {"HITCH": 0.1, "GLASS": 0.5}


@dataclass
class Case:
    """`answer` is given to the one question, which must be asked. `says` is in a note or error."""

    needs: dict | None = None  # by slice, or by part if there is one slice
    cars: int | None = None
    consistent: bool = False
    says: str = ""
    answer: str = ""
    refused: int = 0  # problems
    options: dict = field(default_factory=dict)


CASES = {
    "bom-valid-dates": Case({"2027-03": {"CLIP": 1.5, "SEAL-OLD": 0}}),
    "bom-plant": Case({"CLIP": 1.25}, answer="only South", says="rows are skipped: 2"),
    "bom-market": Case(
        {"DE": {"LAMP-LHD": 2, "LAMP-RHD": 0}, "UK": {"LAMP-LHD": 0, "LAMP-RHD": 2}}
    ),
    "bom-levels": Case({"ROOF-RAIL": 0.5, "RAIL-BOLT": 2}),
    "bom-family-column": Case({"MOUNT": 0.6, "LOOM": (0, 0.25)}),
    "rules-option-condition": Case(consistent=True, cars=12),
    "rules-market": Case(consistent=True),
    "exclusions-file": Case(cars=10),
    "rate-within-trim": Case({"HITCH": (0, 1), "GLASS": (0.36, 1.76)}),
    "forecast-volume-column": Case({"DE": USUAL | {"cars": 1000}}),
    "comma-spill-rate": Case(USUAL, answer="join"),
    "comma-spill-volume": Case({"DE": USUAL | {"cars": 12500}}, answer="join"),
    "bom-subtotal-unlabelled": Case({"CLIP": 1.2}, says="totals are skipped: 4"),
    "bom-subtotal-labelled": Case({"CLIP": 1.2}, says="totals are skipped: 4"),
    "bom-condition-once": Case(
        {"GLASS": 0.25, "MOTOR": 0.25, "SEAL": 0.5, "HITCH": 0.1, "SOCKET": 0.1}, answer="above"
    ),
    "bom-item-number": Case({"GLASS": 0.25, "MOTOR": 0.25, "HITCH": 0.1}),
    "wide-column-dropped": Case(refused=2, says='value "n/a"', options={"wide": "market"}),
    "months-and-quarter": Case(
        {
            period: {"HITCH": 0.1, "GLASS": 0.4, "cars": 300 if "Q" in period else 100}
            for period in ("2027-01", "2027-02", "2027-03", "2027-Q1")
        },
        says="totals leave out 2027-Q1",
    ),
    "vw-precedence": Case({"HOSE": 0.3}, options={"notation": "vw"}),
    "bom-struck-through": Case({"CLIP": 1.5}, says="Struck-through rows are skipped: 2"),
    "bom-hidden-row": Case({"CLIP": 2.5}, says="Hidden rows are read like the others: 2"),
    "options-heading-rows": Case(cars=6, says="Heading rows are skipped: 2, 5"),
    "part-number-16-digits": Case(refused=1, says="only 15 digits"),
    "xlsx-format-sections": Case(USUAL),
    "xlsx-inline-and-value": Case({"0077": 0.25}),
    "unit-counts-under-100": Case(
        {"2027-01": USUAL | {"cars": 80}, "2027-02": USUAL | {"cars": 60}}
    ),
    "trim-matrix": Case({"GLASS": (0.1, 0.6), "BADGE": (0, 1)}, says="any share of them counts"),
    "volumes-by-month": Case(
        {
            "DE 2027-01": {"HITCH": 0.1, "GLASS": 0.4, "cars": 100},
            "DE 2027-02": {"HITCH": 0.1, "GLASS": 0.4, "cars": 200},
        }
    ),
    "dimacs-comment-as-name": Case(cars=6),
    "cp1250": Case({"HAK": 0.1}),
    "header-merkmal": Case({"HITCH": 0.1}),
    "family-heading-rows": Case(USUAL, says="skipped: 2, 5"),
    "forecast-total-first-column": Case({"DE": USUAL}, says="totals are skipped: 4"),
    "unit-counts": Case(USUAL | {"cars": 1000}),
    "order-guide": Case({"DE": {"HITCH": 0, "GLASS": 2}, "FR": USUAL}),
    "markets-order-guide": Case({"DE": {"HITCH": 0, "GLASS": 0.5}}),
    "pivot-table": Case({"DE": USUAL, "FR": {"HITCH": 0.2, "GLASS": 1}}),
    "vw-leading-plus": Case({"HOSE": 0.3}, options={"notation": "code"}, says="notation vw"),
    "sap-unconverted": Case(USUAL),
    "trailing-minus": Case({"CLIP": 5.5}),
    "mhtml-as-xls": Case(USUAL),
    "html-div-as-xls": Case(USUAL),
    "xlsx-backslash-paths": Case(USUAL),
    "xlsx-part-name-case": Case(USUAL),
    "xlsx-iso-time": Case(USUAL),
    "comma-spill-false-message": Case(refused=2, says="decimal comma"),
    "uvl-names-differ-by-case": Case(cars=4),
    "uvl-constraint-attribute": Case(cars=3),
    "dimacs-clause-count-low": Case(cars=2, says="clauses"),
    "featureide-xml": Case(cars=4),
    "sxfm": Case(cars=4),
}


def files_of(name):
    def listed(folder):
        paths = sorted(each for each in (FOLDER / folder).rglob("*") if each.is_file())
        return {each.stem: each for each in paths}

    own = listed(name)
    if model := own.get("m") or own.get("model"):
        return [InputFile(model.name, model.read_bytes(), "model")]
    usual = listed("usual")
    if CASES[name].needs is None and not CASES[name].refused:
        usual = {
            stem: usual[stem]
            for stem in ("options", "rules", *["forecast"] * CASES[name].consistent)
        }
    return [
        InputFile(
            path.name,
            path.read_bytes(),
            *(("model", "model") if path.parent.name == "model" else (stem,)),
        )
        for stem, path in (usual | own).items()
    ]


def read_case(name, **options):
    return read_bundle(files_of(name), ReadOptions(**CASES[name].options | options))


def test_every_folder_has_its_right_result():
    assert {each.name for each in FOLDER.iterdir()} == {*CASES, "usual"}


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    case, choices = CASES[name], {}
    if case.refused or case.answer:
        with pytest.raises(FileError) as caught:
            read_case(name)
        assert caught.value.total == (case.refused or 1)
        if case.refused:
            assert case.says in str(caught.value)
            return
        choices = answer(caught.value, case.answer)
    bundle = read_case(name, choices=choices)
    assert case.says in " ".join(each.text for each in bundle.decisions if each.is_note)
    if case.needs:
        found = needs(bundle)
        assert found.get("", found) == case.needs
    if case.cars:
        assert len(buildable_cars(bundle.rules)) == case.cars
    if case.consistent:
        assert all(is_consistent(bundle.rules, each) for each in bundle.slices)


def test_a_hidden_row_can_be_left_out():
    assert needs(read_case("bom-hidden-row", choices={"hidden:parts.xlsx": "skip"})) == {
        "": {"CLIP": 1.5}
    }


def test_the_code_notation_keeps_its_precedence_and_warns():
    bundle = read_case("vw-precedence", notation="code")
    assert needs(bundle) == {"": {"HOSE": (0.6, 0.9)}}
    assert "read as 1AT or (1AQ and G0K)" in bundle.notes("parts")[0]


def test_names_survive():
    assert read_case("cp1250").parts[0].supplier == "Części Wrocław"
    assert read_case("dimacs-comment-as-name").rules.options == ("1", "2", "3")
