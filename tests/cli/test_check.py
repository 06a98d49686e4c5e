import pytest
from openpyxl import load_workbook

from takerate.reader import export_template
from takerate.server import demo

from .cases import BUILDABLE, EXAMPLE_1, TUCSON, TUCSON_OPTIONS, tucson
from .conftest import sheet

CHECK = "check model forecast.csv"
SCALED = [0.27, 0.63, 0.27, 0.63, 0.54, 0.36]


def test_example_1_is_repaired_explained_and_costed(takerate):
    done = takerate(f"{CHECK} --json --volume 1000", tucson(EXAMPLE_1))
    found = done.slice
    assert (done.status, done.json["oracle"], found["verdict"]) == (1, "compiled", "inconsistent")
    assert (found["market"], found["period"], found["scale"]) == (None, None, 1)
    assert [found["distance"], found["lower_bound"]] == pytest.approx([0.346410] * 2, abs=1e-6)
    assert found["rates"] == pytest.approx(dict.fromkeys(TUCSON_OPTIONS, 0.5))
    assert {tuple(car["options"]): car["share"] for car in found["mix"]} == pytest.approx(
        {("ENG1", "TRN1", "WHL1"): 0.5, ("ENG2", "TRN2", "WHL2"): 0.5}
    )
    assert "R2" in found["conflicts"][0]["rules"]
    assert "300 of the 1,000 planned cars" in found["cost"]["text"]


def test_the_table_for_people(takerate):
    out = takerate(CHECK, tucson(EXAMPLE_1)).out
    assert "changes 6 of 6 rates; WHL1 moves most, by 20 percentage points." in out
    assert ["WHL1", "30.00%", "50.00%", "+20.00"] in [line.split() for line in out.splitlines()]


@pytest.mark.parametrize("oracle", ["compiled", "search", "milp", "milp --milp-solver cbc"])
def test_every_oracle_honours_weights(takerate, oracle):
    rows = zip(TUCSON_OPTIONS, EXAMPLE_1, [1, 1, 1, 1, 3, 3], strict=True)
    forecast = "option,rate,weight\n" + "".join("{},{},{}\n".format(*row) for row in rows)
    line = f"{CHECK} --json --conflicts 0 --oracle {oracle}"
    done = takerate(line, TUCSON | {"forecast.csv": forecast})
    assert done.json["oracle"] == oracle.split()[0]
    assert done.slice["distance"] == pytest.approx(0.542720, abs=1e-6)
    assert done.slice["rates"]["ENG1"] == pytest.approx(0.354545, abs=1e-6)


def test_the_cone_leaves_the_volume_free(takerate):
    cone = takerate(f"{CHECK} --json --space cone", tucson(SCALED))
    assert (cone.status, cone.slice["verdict"], cone.slice["scale"]) == (
        0,
        "consistent",
        pytest.approx(0.9),
    )
    assert takerate(f"{CHECK} --json").slice["distance"] == pytest.approx(0.122474, abs=1e-6)


def test_the_tolerance_decides_the_status(takerate):
    files = tucson([0.3004, *BUILDABLE[1:]])
    loose, strict = takerate(f"{CHECK} --json", files), takerate(f"{CHECK} --tolerance 0.001%")
    assert (loose.status, loose.slice["verdict"], strict.status) == (0, "within_tolerance", 1)


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@pytest.mark.parametrize("space", ["hull", "cone"])
def test_the_repair_reads_back_as_consistent(takerate, extension, space):
    forecast = (
        "market,source,option,rate,low,high,locked\n"
        "DE,sales,ENG1,0.6,,,\nDE,plant,ENG1,0.7,,,\nDE,sales,ENG2,0.2,,,\n"
        "DE,sales,WHL1,0.3,,,yes\nDE,sales,TRN1,,0.5,0.9,\nDE,sales,ENG2 & WHL2,0.2,,,\n"
        "UK,sales,ENG1,0.5,,,\nUK,sales,WHL1,0.5,,,\n"
    )
    files = TUCSON | {"forecast.csv": forecast, "forced.csv": "market,option,forced\nUK,WHL1,on\n"}
    line = f"{CHECK} --markets forced.csv --space {space} --output repair.{extension}"
    assert takerate(line, files).status == 1
    again = takerate(f"check model repair.{extension} --json").json["slices"]
    assert [(each["market"], each["verdict"]) for each in again] == [
        ("DE", "consistent"),
        ("UK", "consistent"),
    ]
    assert again[1]["rates"]["WHL1"] == pytest.approx(1)


def test_a_repair_with_markets_reads_back_against_a_model_that_has_them_too(takerate):
    folder = str(demo.FOLDER)
    only = ["--market", "Norway", "--period", "2027-Q2"]
    assert takerate(["check", folder, folder, *only, "--output", "repair.xlsx"]).status == 1
    again = takerate(["check", folder, "repair.xlsx", "--json"])
    assert again.slice["verdict"] == "consistent"
    assert "markets is used, and not the model's" in again.err
    assert "sheet markets: ignored" not in again.err.lower()
    assert "sheet Verdicts: Ignored" in again.err


def test_the_workbook_holds_the_evidence(takerate):
    takerate(f"{CHECK} --volume 1000 --output out.xlsx", tucson(EXAMPLE_1))
    first = sheet("out.xlsx", "Before and after")[0]
    assert first == pytest.approx(
        {"line": "WHL1", "family": "WHL", "before": 0.3, "after": 0.5, "change": 0.2}
    )
    unused = {row["line"]: row["units"] for row in sheet("out.xlsx", "Unused stock")}
    assert unused == pytest.approx({"ENG1": 300, "TRN1": 300, "WHL2": 300})
    assert sum(row["share"] for row in sheet("out.xlsx", "Mix")) == pytest.approx(1)
    assert "R2" in sheet("out.xlsx", "Conflicts")[0]["rules"]
    about = dict(load_workbook("out.xlsx")["About"].values)
    assert (about["Forecast"], about["Tolerance"]) == ("forecast.csv", 0.0005)


def test_sources_merge_and_show_their_spread(takerate):
    forecast = (
        "source,option,rate\nsales,ENG1,0.2\nplant,ENG1,0.4\nsales,WHL1,0.6\nplant,WHL1,0.65\n"
    )
    done = takerate(f"{CHECK} --json --output out.xlsx", TUCSON | {"forecast.csv": forecast})
    assert done.slice["rates"] == pytest.approx({"ENG1": 0.3, "WHL1": 0.625})
    spreads = [(each["option"], each["spread"]) for each in done.slice["sources"]]
    assert spreads == [("ENG1", pytest.approx(0.2)), ("WHL1", pytest.approx(0.05))]
    assert len(sheet("out.xlsx", "Spread of sources")) == 4
    assert "consensus" in takerate(CHECK).out


def test_slices_are_chosen_as_people_spell_them(takerate):
    forecast = "market,period,option,rate\n" + "".join(
        f"{market},{period},ENG1,0.5\n"
        for market in ("DE", "UK")
        for period in ("2026-03", "2026-04")
    )
    done = takerate(
        f"{CHECK} --json --market uk --period 'Mar 2026'", TUCSON | {"forecast.csv": forecast}
    )
    assert (done.slice["market"], done.slice["period"]) == ("UK", "2026-03")


def test_a_slice_with_contradictory_locks_does_not_lose_the_others(takerate):
    forecast = "market,option,rate,locked\nDE,ENG1,0.6,yes\nDE,WHL1,0.3,yes\nUK,ENG1,0.5,\n"
    done = takerate(f"{CHECK} --json", TUCSON | {"forecast.csv": forecast})
    assert done.status == 2
    assert [each["verdict"] for each in done.json["slices"]] == ["undecided", "consistent"]
    assert "DE: The locked rates" in done.err
    assert "R2" in done.err


def test_reading_flags_reach_the_reader(takerate):
    files = {
        "model/options.csv": "option\nA\nŘ\n".encode("cp1250"),
        "model/rules.csv": "rule\n-A/Ř;\n".encode("cp1250"),
        "forecast.csv": "option;rate\nA;0,5\nŘ;0,75\n".encode("cp1250"),
    }
    line = f"{CHECK} --json --notation code --encoding cp1250"
    for unit in ("--unit percent", "--choose unit:rate=percent"):
        assert takerate(f"{line} {unit}", files).slice["rates"] == pytest.approx(
            {"A": 0.005, "Ř": 0.0075}
        )


def test_one_workbook_serves_as_model_and_forecast(takerate):
    files = {"all.xlsx": export_template("all", "xlsx")}
    assert takerate("check all.xlsx all.xlsx --json", files).json["slices"]
    assert takerate("ranges all.xlsx all.xlsx all.xlsx").status == 0


def test_many_slices_print_verdicts_and_keep_their_tables_for_asking(takerate):
    rows = "".join(f"{market},ENG1,0.6\n{market},WHL1,0.3\n" for market in "ABCD")
    brief = takerate(CHECK, TUCSON | {"forecast.csv": f"market,option,rate\n{rows}"})
    assert (brief.out.count("rule R2"), brief.out.count("+15.00")) == (4, 0)
    assert "Inconsistent: 4 of 4" in brief.err
    full = takerate(f"{CHECK} --all --quiet")
    assert (full.out.count("+15.00"), full.err) == (4, "")
