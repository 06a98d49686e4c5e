"""What the reader leaves out or asks about reaches the terminal, the JSON and the workbook."""

import pytest

from .conftest import sheet

FILES = {
    "model/options.csv": "option\nSUN\nTOW\n",
    "model/rules.csv": "rule\nTOW => SUN\n",
    "model/drawing.pdf": "",
    "forecast.csv": "option,Jan-27,Feb-27,Mar-27,Q1 2027\nTOW,10%,10%,10%,10%\n",
    "volumes.csv": "Jan-27,Feb-27,Mar-27,Q1 2027\n100,100,100,300\n",
    "parts.csv": "plant,part,condition,quantity,buyer\nA,HITCH,TOW,1,Ida\nB,HITCH,TOW,2,Ida\n",
}
LINE = "ranges model forecast.csv parts.csv --volumes volumes.csv --quiet --jobs 1 --no-estimate"


def test_a_question_and_then_the_notes(takerate):
    asked = takerate(LINE, FILES)
    assert asked.status == 2
    assert '--choose "plant:parts.csv::A=only A|only B|all"' in asked.err

    outcome = takerate(f"{LINE} --choose 'plant:plant=only A' --json --output out.xlsx")
    (total,) = outcome.json["totals"]["parts"]
    assert (total["volume"], total["max_units"]) == (300, pytest.approx(30))
    in_json = " ".join(f"{each['column']}: {each['text']}" for each in outcome.json["notes"])
    in_about = " ".join(str(row["value"]) for row in sheet("out.xlsx", "About"))
    for told in (outcome.err, in_json, in_about):
        for note in ("drawing.pdf", "(buyer): This column is ignored", "skipped: 3", "2027-Q1"):
            assert note in told


def test_a_volume_for_every_slice_gives_each_trim_its_cars(takerate):
    files = {
        "model/options.csv": "option,family,family type\nBASE,Trim,E\nLUX,Trim,E\nSUN,,\n",
        "forecast.csv": "option,BASE,LUX\nSUN,10%,60%\n",
        "parts.csv": "part,condition,quantity\nBADGE,LUX,1\n",
    }
    line = "ranges model forecast.csv parts.csv --volume 1000 --jobs 1 --no-estimate --json"
    found = takerate(line, files).json
    assert [each["market"] for each in found["slices"]] == ["BASE", "LUX"]
    (total,) = found["totals"]["parts"]
    assert (total["min_units"], total["max_units"]) == pytest.approx((1000, 1000))
