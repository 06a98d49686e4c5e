from dataclasses import replace

import pytest

from solver.engine import (
    TRUE,
    CheckResult,
    ConditionCode,
    ForecastLine,
    Formula,
    InputError,
    LockConflictError,
    NoBuildableCarError,
    Part,
    PartRange,
    RangeSolver,
    RuleSet,
    Settings,
    UnknownOptionError,
    check_forecast,
    merge_sources,
    parse_formula,
)
from solver.engine.ranges.requirement import Requirement
from solver.engine.serialization import from_plain, to_plain
from solver.engine.settings import Clock

from .cases import TUCSON, TUCSON_RATES, forecast, part, rule_set

every_oracle = pytest.mark.parametrize("oracle", ["compiled", "search", "milp"])
EITHER = rule_set("A B C", "C <=> A | B")


def solver_for(rules, lines, **options):
    settings = Settings(**options)
    return RangeSolver(rules, lines, check_forecast(rules, lines, settings), settings)


@every_oracle
def test_tucson(oracle):
    result = check_forecast(TUCSON, forecast(TUCSON, TUCSON_RATES), Settings(oracle=oracle))
    assert (result.verdict, result.oracle) == ("inconsistent", oracle)
    assert result.rates == pytest.approx([0.5] * 6)
    assert (result.lower_bound, result.distance) == pytest.approx([0.346410] * 2, abs=1e-6)
    assert sorted(codes for _, codes in result.mix) == [
        ["ENG1", "TRN1", "WHL1"],
        ["ENG2", "TRN2", "WHL2"],
    ]


@pytest.mark.filterwarnings("ignore:PULP_CBC_CMD")
def test_tucson_by_cbc():
    settings = Settings(oracle="milp", milp_solver="cbc")
    result = check_forecast(TUCSON, forecast(TUCSON, TUCSON_RATES), settings)
    assert (result.lower_bound, result.distance) == pytest.approx([0.346410] * 2, abs=1e-6)


def test_tucson_with_weighted_wheels():
    result = check_forecast(TUCSON, forecast(TUCSON, TUCSON_RATES, [1, 1, 1, 1, 3, 3]))
    assert (result.rates[0], result.rates[4]) == pytest.approx([0.354545] * 2, abs=1e-6)
    assert result.distance == pytest.approx(0.542720, abs=1e-6)


def test_a_lock_is_exact():
    lines = list(forecast(TUCSON, TUCSON_RATES))
    lines[4] = replace(lines[4], locked=True)
    result = check_forecast(TUCSON, lines)
    assert result.rates == pytest.approx([0.3, 0.7] * 3, abs=1e-10)
    assert (result.lower_bound, result.distance) == pytest.approx([0.6, 0.6])
    lines[0] = replace(lines[0], locked=True)
    with pytest.raises(LockConflictError):
        check_forecast(TUCSON, lines)


def test_a_light_line_counts_beside_heavy_and_locked_ones():
    rules = rule_set("A B C", "A => B", "C => B")
    lines = [
        ForecastLine(Formula.option("A"), 0.5, weight=1000),
        ForecastLine(Formula.option("B"), 0.4, weight=0.01),
        ForecastLine(Formula.option("C"), 0.55, locked=True),
    ]
    result = check_forecast(rules, lines)
    assert result.finished
    assert result.rates == pytest.approx([0.5, 0.55, 0.55], abs=1e-9)


@every_oracle
def test_tucson_scaled(oracle):
    lines = forecast(TUCSON, [0.27, 0.63, 0.27, 0.63, 0.54, 0.36])
    cone = check_forecast(TUCSON, lines, Settings(space="cone", oracle=oracle))
    assert (cone.verdict, cone.scale) == ("consistent", pytest.approx(0.9))
    hull = check_forecast(TUCSON, lines, Settings(oracle=oracle))
    assert hull.distance == pytest.approx(0.122474, abs=1e-6)


@every_oracle
@pytest.mark.parametrize(
    ("space", "rates", "distance"),
    [("hull", [0.5, 0.5, 1], 0.707107), ("cone", [1 / 3, 1 / 3, 2 / 3], 0.577350)],
)
def test_figure_2_13(oracle, space, rates, distance):
    rules = rule_set("A B C", "C", "A | B")
    result = check_forecast(rules, forecast(rules, [0, 0, 1]), Settings(space=space, oracle=oracle))
    assert result.rates == pytest.approx(rates)
    assert (result.lower_bound, result.distance) == pytest.approx([distance] * 2, abs=1e-6)


@every_oracle
def test_section_3_12_1(oracle):
    solver = solver_for(EITHER, forecast(EITHER, [0.5, 0.5, 0.8]), oracle=oracle)
    at_limit = solver.solve(part("A & B"), time_limit=0)
    assert (at_limit.min_bound, at_limit.max_bound, at_limit.finished) == (0, 0.2, False)
    found = solver.solve(part("A & B"))
    assert (found.min_bound, found.min, found.max, found.max_bound) == pytest.approx([0.2] * 4)
    assert not solver.repaired


def test_the_outer_bound_knows_the_rules_and_tightens_with_related_options():
    solver = solver_for(EITHER, forecast(EITHER, [0.5, 0.5, 0.8]))
    codes = part("A & B").conditions
    requirement = Requirement(solver.problem.encoding, codes)

    def outer_range(related):
        patterns = solver.subconfigurations.patterns(codes, Clock(), related=related)
        bounds = [solver.subconfigurations.bound(patterns, requirement, sign) for sign in (1, -1)]
        return bounds[0][0], -bounds[1][0]

    assert outer_range(0) == pytest.approx((0, 0.5))
    assert outer_range(1) == pytest.approx((0.2, 0.2))
    # Without the rule, these rates would allow anything from 0.3 to 0.5.
    at_limit = solver.solve(part("A & C"), time_limit=0)
    assert (at_limit.min_bound, at_limit.max_bound) == pytest.approx((0.5, 0.5))


def test_an_option_without_a_rate_is_free():
    solver = solver_for(EITHER, forecast(EITHER, [0.5, 0.5, 0.8])[:1])
    found = solver.solve(part("C"))
    assert (found.min, found.max) == (0.5, 1)
    every_car = Part("P", (ConditionCode(TRUE, 4), ConditionCode(parse_formula("!A"), 2)))
    assert solver.is_fixed(every_car)
    assert solver.solve(every_car).min == 5


@every_oracle
def test_drivers_name_the_lines_that_move_each_end(oracle):
    rules = rule_set("A B C D", "D => A")
    solver = solver_for(rules, forecast(rules, [0.6, 0.5, 0.3, 0.2]), oracle=oracle)
    found = solver.solve(part("A & B"), evidence=True)
    assert {(each.line, each.slope) for each in found.min_evidence.drivers} == {("A", 1), ("B", 1)}
    assert [(each.line, each.slope) for each in found.max_evidence.drivers] == [("B", 1)]


def test_a_tight_conflict_elsewhere_stays_out_of_the_drivers():
    rules = rule_set("A B X Y Z", "!(X & Y)", "!(X & Z)", "!(Y & Z)", "X => !B")
    solver = solver_for(rules, forecast(rules, [0.3, 0.6, 0.2, 0.3, 0.5]))
    drivers = solver.solve(part("A & B"), evidence=True).max_evidence.drivers
    assert [(each.line, each.slope) for each in drivers] == [("A", 1)]


def test_within_tolerance_is_about_the_largest_miss_not_the_nearest_mix():
    # The nearest mix moves B by 0.0006; meeting halfway moves no line by more than 0.00045.
    rules = rule_set("A1 A2 B", "A1 <=> A2", "A1 => B")
    result = check_forecast(rules, forecast(rules, [0.5009, 0.5009, 0.5]))
    assert result.rates[2] == pytest.approx(0.5006)
    assert result.verdict == "within_tolerance"
    assert result.tolerance_mix.rates([Formula.option("B")])[0] <= 0.5005 + 1e-9
    assert check_forecast(rules, forecast(rules, [0.5011, 0.5011, 0.5])).verdict == "inconsistent"


@every_oracle
def test_rules_that_allow_no_car(oracle):
    rules = rule_set("A B", "A <=> B", "A <=> !B")
    with pytest.raises(NoBuildableCarError, match="allow no car"):
        check_forecast(rules, forecast(rules, [0.5, 0.5]), Settings(oracle=oracle))


def test_empty_and_all_zero_forecasts():
    with pytest.raises(InputError, match="empty"):
        check_forecast(TUCSON, [])
    zeros = forecast(TUCSON, [0] * 6)
    assert check_forecast(TUCSON, zeros).distance == pytest.approx(1.5**0.5)
    with pytest.raises(InputError, match="building no cars"):
        check_forecast(TUCSON, zeros, Settings(space="cone"))
    assert check_forecast(EITHER, forecast(EITHER, [0] * 3)).verdict == "consistent"


def test_a_cone_whose_nearest_point_is_the_origin():
    rules = rule_set("A B C", "!A", "!B")
    for rate, verdict in ((0.0004, "within_tolerance"), (0.0006, "inconsistent")):
        result = check_forecast(rules, forecast(rules, [rate, 0.0002, 0]), Settings(space="cone"))
        assert (result.verdict, result.scale) == (verdict, 0)


def test_unknown_codes_get_a_suggestion():
    with pytest.raises(UnknownOptionError, match=r"ENGG1\. Did you mean ENG1"):
        check_forecast(TUCSON, [ForecastLine(Formula.option("ENGG1"), 0.5)])
    with pytest.raises(UnknownOptionError, match="Part P"):
        solver_for(TUCSON, forecast(TUCSON, TUCSON_RATES)).solve(part("SUNROOF"))


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"rate": 1.2},
        {"rate": float("nan")},
        {"low": 0.6, "high": 0.5},
        {"rate": 0.1, "weight": 1e30},
    ],
)
def test_impossible_lines_are_refused(values):
    with pytest.raises(InputError, match="ENG1"):
        ForecastLine(Formula.option("ENG1"), **values)


def test_a_market_forces_options():
    rules = TUCSON.forcing({"WHL1": False}, "Mexico")
    assert check_forecast(rules, forecast(rules, TUCSON_RATES)).rates == (0, 1, 0, 1, 0, 1)


def test_the_consensus_is_nearest_to_all_sources_at_once():
    sources = [
        *(replace(line, source="sales") for line in forecast(TUCSON, TUCSON_RATES)),
        ForecastLine(Formula.option("ENG1"), 0.2, weight=2, source="history"),
    ]
    merged = merge_sources(sources)
    assert merged[0].rate == pytest.approx(0.28)
    assert check_forecast(TUCSON, merged).rates == pytest.approx(
        check_forecast(TUCSON, sources).rates[:6]
    )


def test_a_warm_start_from_other_rules_is_ignored():
    lines = forecast(TUCSON, TUCSON_RATES)
    unruled = check_forecast(RuleSet(TUCSON.options), lines).mix
    for mix in (unruled, check_forecast(TUCSON, lines).mix):
        assert check_forecast(TUCSON, lines, warm_start=mix).rates == pytest.approx([0.5] * 6)


def test_results_survive_storage():
    lines = forecast(TUCSON, TUCSON_RATES)
    result = check_forecast(TUCSON, lines)
    stored = from_plain(CheckResult, to_plain(result))
    assert list(stored.mix) == list(result.mix)
    assert replace(stored, mix=None) == replace(result, mix=None)
    found = RangeSolver(TUCSON, lines, stored).solve(part("ENG2 & WHL2"))
    assert from_plain(PartRange, to_plain(found)) == found
