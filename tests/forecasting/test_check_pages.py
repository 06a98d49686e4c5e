from dataclasses import replace

import pytest

from forecasting import services
from forecasting.models import Check, Rule
from sheets import InputFile
from solver.engine import Settings, Slice
from solver.models import RunSlice
from takerate.reader import read_bundle
from tests.support.work import work_off

from .tucson import RIGHT, RULES, WRONG, line, lines, plan, rates_of, url


@pytest.fixture
def checked(car_line):
    def check(*slices, **settings):
        version = services.create_forecast(car_line, "Plan", slices, None)
        check = services.start_check(version, None, Settings(**settings))
        work_off()
        return Check.objects.get(pk=check.pk)

    return check


def verdicts(check):
    work_off()
    return [row.verdict for row in check.run.slices.all()]


def test_an_inconsistent_forecast_is_explained(read, checked):
    page = read(checked(plan()).get_absolute_url())
    assert "This forecast cannot be built." in page
    assert "Distance 0.346410 proven least" in page
    assert "R2 ENG1 => WHL1 The big engine needs the big wheels" in page
    assert "300 of the 1,000 planned cars could not be built" in page
    assert page.index("Wheels 30.00% 50.00% +20.00 pt") < page.index("60.00% 50.00% −10.00 pt")


def test_the_verdict_shows_before_the_conflicts_are_found(read, version):
    page = services.start_check(version, None).get_absolute_url()
    assert "Waiting for a worker" in read(page)
    work_off(limit=1)
    assert "This forecast cannot be built." in read(page)
    assert "Looking for the conflicts" in read(page)


def test_bounds_that_have_not_met_are_both_shown_rounded_outward(read, checked):
    check = checked(plan())
    row = RunSlice.objects.defer(None).get()
    row.distance, row.lower_bound = 0.4000001, 0.2999999
    row.result = replace(row.result, distance=0.4000001, lower_bound=0.2999999, finished=False)
    row.save()
    assert "Distance ≤ 0.400001 and at least 0.299999" in read(check.get_absolute_url())


def test_an_accepted_repair_is_a_consistent_new_version(read, car_line, checked):
    check = checked(plan())
    assert "Saved as version 2" in read(url("accept_repair", car_line, check), {})
    again = Check.objects.first()
    assert (again.version.parent, again.version.author) == (check.version, "analyst")
    assert list(rates_of(services.load_slice(again.version, 0)).values()) == pytest.approx(
        [0.5] * 6
    )
    assert verdicts(again) == ["consistent"]
    assert "no repair to accept" in read(url("accept_repair", car_line, again), {})


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
def test_the_downloaded_repair_uploads_again_as_consistent(client, car_line, checked, kind):
    response = client.get(url("download_repair", car_line, checked(plan())), {"format": kind})
    bundle = read_bundle([InputFile(f"repair.{kind}", response.content)], rules=RULES)
    assert verdicts(checked(*bundle.slices)) == ["consistent"]


def test_weights_steer_the_repair(read, checked):
    steered = (*lines(WRONG)[:4], *lines(WRONG, weight=3)[4:])
    page = read(checked(Slice(steered)).get_absolute_url())
    assert "0.542720" in page
    assert "30.00% weight 3 35.45%" in page


def test_intervals_locks_and_joint_rates_combine(read, car_line, checked):
    steered = (
        line("ENG1", 0.6, locked=True),
        line("WHL1", low=0.2, high=0.5),
        line("ROOF", 0.15, low=0.1, high=0.2),
        line("ENG2 & ROOF", 0.1),
    )
    check = checked(Slice(steered))
    page = read(check.get_absolute_url())
    assert "Distance 0.100000" in page
    assert "WHL1 Wheels 20.00% to 50.00% 60.00% +10.00 pt" in page
    assert "ROOF 15.00% 10.00% to 20.00%" in read(check.version.get_absolute_url())
    read(url("accept_repair", car_line, check), {})
    assert "20.00% to 50.00% 60.00% Changed 1–1 of 1" in read(url("compare", car_line))


def test_contradictory_locks_are_explained(read, checked):
    locks = (line("ENG1", 0.6, locked=True), line("WHL1", 0.3, locked=True), line("ROOF", 0.1))
    page = read(checked(Slice(locks)).get_absolute_url())
    assert "The locks that contradict each other" in page
    assert "R2 ENG1 => WHL1" in page
    assert "Accept the repair" not in page


def test_rules_that_allow_no_car_lead_to_the_audit(read, car_line, checked):
    services.save_rule(Rule(car_line=car_line, name="Never", formula="ENG1 & WHL2"))
    page = read(checked(plan()).get_absolute_url())
    assert "allow no car" in page
    assert "rule audit names them" in page


def test_the_heat_map_has_a_verdict_for_each_market_and_period(client, read, car_line, checked):
    services.store_forced_options(car_line, {"NO": {"ENG1": False}})
    check = checked(plan(RIGHT, "DE", "Q1"), plan(WRONG, "DE", "Q2"), plan(RIGHT, "NO", "Q2"))
    heat_map = client.get(check.get_absolute_url()).context["heat_map"]
    assert heat_map["periods"] == ["Q1", "Q2"]
    assert [[cell and cell["words"] for cell in cells] for _, cells in heat_map["markets"]] == [
        ["consistent", "inconsistent"],
        [None, "inconsistent"],
    ]
    assert "2 of 3 inconsistent" in read(url("forecasts", car_line))
    assert "NO: ENG1 off" in read(check.slice_url(2))
    assert client.get(check.slice_url(3)).status_code == 404

    client.post(url("accept_repair", car_line, check), {"slice": 2})
    assert verdicts(Check.objects.first()) == ["consistent", "inconsistent", "consistent"]
    client.post(url("accept_repair", car_line, check))
    assert verdicts(Check.objects.first()) == ["consistent"] * 3


def test_settings_reach_the_run_and_bad_ones_are_refused(read, car_line):
    scaled = plan((0.27, 0.63, 0.27, 0.63, 0.54, 0.36))
    page = url("new_check", car_line, services.create_forecast(car_line, "Plan", [scaled], None))
    form = {"space": "cone", "tolerance": 0, "gap": 1e-6, "oracle": "milp", "milp_solver": "highs"}
    assert "greater than or equal to 0" in read(page, form | {"time_limit": -1})
    assert "Enter a number" in read(page, form | {"gap": "inf"})
    read(page, form | {"time_limit": 30})
    work_off()
    result = read(Check.objects.get().get_absolute_url())
    assert "Scale 0.900000" in result
    assert Check.objects.first().run.slices.get().oracle == "milp"


def test_a_cancelled_check_says_so_and_cannot_be_accepted(read, car_line, version):
    check = services.start_check(version, None)
    assert "still running" in read(url("accept_repair", car_line, check), {})
    assert "This check was cancelled" in read(url("cancel_check", car_line, check), {})
    assert work_off() == 0
    assert "no repair to accept" in read(url("accept_repair", car_line, check), {})


def test_the_chart_and_the_mix_follow_the_query(client, checked):
    page = checked(plan()).get_absolute_url()
    context = client.get(page, {"scale": "log", "unit": "normalised", "mix_q": "eng1"}).context
    assert context["figure"]["layout"]["yaxis"]["type"] == "log"
    assert context["figure"]["data"][0]["y"][-1] == pytest.approx(0.346410 / 6**0.5, abs=1e-6)
    assert context["found_share"] == pytest.approx(0.5)
    assert all("ENG1" in car["options"] for car in context["cars"])
