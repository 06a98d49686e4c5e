import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from parts.files.capacities import Capacity
from parts.models import RangeRun
from parts.reports import RangesReport, ranges_json
from solver.engine import Settings, Slice
from solver.local import range_slices
from tests.api.test_parity import comparable
from tests.cli.conftest import sheet
from tests.engine import brute_force

from .files import MODEL, MONTHS, in_folder

CAPACITIES = {
    "capacities.csv": "part,period,capacity\n"
    "glass,,200\nGLASS,Feb 2027,150\nBADGE,2027-Q1,1000\nAcme,2027-01,300\nBADGE,2027,9000\n"
}
RANGES = "ranges m m m --capacities m/capacities.csv"


def test_capacities_are_held_against_all_markets_of_their_period(takerate):
    checks = takerate(f"{RANGES} --json --output r.xlsx", in_folder(MONTHS, CAPACITIES)).json
    keys = "part", "period", "status", "short_at_least", "short_at_most", "spare"
    assert [tuple(map(each.get, keys)) for each in checks["capacities"]] == [
        ("GLASS", "2027-02", "short", 50, 50, 0),
        ("Acme", "2027-01", "short", 100, 400, 0),
        ("BADGE", "2027-Q1", "at_risk", 0, 500, 0),
        ("GLASS", "2027-01", "safe", 0, 0, 0),
        ("GLASS", "2027-03", "safe", 0, 0, 0),
        ("BADGE", "2027", "unknown", 0, None, None),
    ]
    drivers = [
        {each["line"]: each["units_per_point"] for each in check["drivers"]}
        for check in checks["capacities"][:3]
    ]
    assert drivers == [{"SUN": 10}, {"SUN": 10, "LUX": 10, "RED": 10}, {"LUX": 30}]
    assert sheet("r.xlsx", "Capacity check")[0]["status"] == "certainly short"
    assert "2 certainly short, 1 at risk, 2 safe, 1 not judged" in takerate(RANGES).out


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("GLAS,,5", "GLASS"),
        ("GLASS,,-5", "zero or more"),
        ("GLASS,,5\nGLASS,,6", "An earlier row"),
        ("GLASS,,many", "row 2"),
    ],
)
def test_bad_capacities_are_refused(takerate, rows, cause):
    refused = takerate(
        RANGES, in_folder(MONTHS, {"capacities.csv": f"part,period,capacity\n{rows}\n"})
    )
    assert refused.status == 2
    assert cause in refused.err


def test_stored_capacities_are_judged_alike_and_lead_the_overview(api, takerate, client):
    ids = api.upload(MODEL | MONTHS | CAPACITIES, name="Hatch")
    run = api.finish("ranges", version=ids["version"])
    printed = takerate(f"{RANGES} --json", in_folder(MONTHS, CAPACITIES)).json
    assert comparable(api.get(f"{run}result/")["capacities"]) == comparable(printed["capacities"])

    client.force_login(api.user)
    home = f"/car-lines/{ids['car_line']}/"
    assert "2 certainly short, 1 at risk" in client.get(home).text
    assert (
        "100 to 400 short"
        in client.get(f"{RangeRun.objects.get().get_absolute_url()}capacities/").text
    )
    client.post(f"{home}capacities/", {"name": "acme", "period": "Jan 2027", "units": 700})
    assert "1 certainly short, 1 at risk, 3 safe" in client.get(home).text
    api.post("capacities/", 400, car_line=ids["car_line"], part="Nobody", capacity=1)
    added = api.post("capacities/", car_line=ids["car_line"], part="BADGE", capacity=1)
    assert added["period"] is None
    before = api.rows("capacities/")
    content = client.get(f"{home}capacities/download/?format=csv").content
    api.upload({"capacities.csv": content}, car_line=ids["car_line"])
    assert api.rows("capacities/") == before
    api.patch(f"parts/{api.rows('parts/', name='GLASS')[0]['id']}/", name="PANE")
    assert {each["part"] for each in api.rows("capacities/")} == {"PANE", "BADGE", "Acme"}


@settings(max_examples=25)
@given(data=st.data(), share=st.floats(0, 3))
def test_the_status_agrees_with_brute_force(data, share):
    rules, cars = data.draw(brute_force.buildable_rule_sets(most_options=5))
    part = data.draw(brute_force.parts(rules.options))
    slices = [
        Slice(
            data.draw(brute_force.forecasts(rules, cars, consistent=True)), market, "2027", volume
        )
        for market, volume in (("DE", 700), ("FR", 300))
    ]
    ends = [brute_force.part_range(cars, each.lines, part) for each in slices]
    low, high = (700 * first + 300 * second for first, second in zip(*ends, strict=True))
    ranged, oracle = range_slices(rules, slices, [part], Settings(), estimate=False, jobs=1)
    capacity = Capacity(part.name, None, round(1000 * share) + 0.37)
    report = RangesReport([part], [], ranged, oracle, Settings(), capacities=[capacity])
    (check,) = ranges_json(report)["capacities"]
    expected = "short" if low > capacity.units else "at_risk" if high > capacity.units else "safe"
    assert (check["status"], check["proven"]) == (expected, True)
    assert check["short_at_most"] == pytest.approx(max(0, high - capacity.units), abs=1e-3)
