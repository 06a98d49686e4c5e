from forecasting.models import CarLine, Check
from sheets import ReadOptions, load_path
from solver.engine import Settings
from solver.local import check_slices, range_slices
from takerate.reader import read_bundle
from takerate.server.demo import FOLDER, load_demo


def test_the_demo_is_stored_once_and_its_runs_are_started(admin_user):
    car_line = load_demo()
    assert load_demo() == car_line == CarLine.objects.get()
    assert car_line.memberships.get(role="owner").user == admin_user
    assert (car_line.options.count(), car_line.parts.count()) == (61, 101)
    assert (Check.objects.count(), car_line.range_runs.count()) == (1, 1)
    sold = car_line.order_sets.filter(kind="sold")
    assert len({each.period for each in sold}) == 12
    assert 0 < sum(each.misfits for each in sold) < sum(each.total for each in sold) / 10


def test_before_the_first_account_the_demo_has_no_members(db):
    assert not load_demo().memberships.exists()


def test_the_demo_is_wrong_in_the_ways_it_promises():
    demo = read_bundle(load_path(FOLDER), ReadOptions())
    assert not [each for each in demo.decisions if each.warning]
    checked = check_slices(demo.rules, demo.slices, Settings(), conflicts=10, jobs=1)
    assert {each.verdict for each in checked} == {"consistent", "within_tolerance", "inconsistent"}
    reasons = {frozenset(each.rules or each.families) for each in checked[0].conflicts}
    assert reasons == {
        frozenset({"Trail-equipment"}),
        frozenset({"Paint"}),
        frozenset({"Head-up-maps", "Navigation-screen"}),
        frozenset({"Battery-or-spare", "Subwoofer-or-spare", "Battery-or-subwoofer"}),
    }
    assert checked[0].shortfall.buildable_bound < 0.95
    (ranged,), _ = range_slices(demo.rules, demo.slices[2:3], demo.parts, Settings(), jobs=1)
    assert sum(each.range.max > 1.2 * each.range.min + 0.01 for each in ranged.parts) >= 10
