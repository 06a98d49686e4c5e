"""Random formulas, models, forecasts and parts lists."""

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from solver.engine import (
    FALSE,
    TRUE,
    ConditionCode,
    Family,
    ForecastLine,
    Formula,
    Group,
    Part,
    Rule,
    RuleSet,
    Slice,
)
from solver.engine.model.formula import Op

AWKWARD = (
    *(
        "0100",
        "100",
        "1E3",
        "3-4",
        "NA",
        "and",
        "TRUE",
        "2.0",
        "A+B",
        "A/B",
        "-X",
        "=SUM(1)",
        "@at",
    ),
    *("'=quoted", 'say "so"', "a,b", "a;b", "Größe", "日本", "<r>x</r>", "_x000D_", "A B", "_aux9"),
    *("ENG1", "ENG2", "Total", "option", "c", "p", "#1"),
)


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


names = st.sampled_from(AWKWARD)
prose = names | st.sampled_from(["", "two\nlines", "#REF!", "+49 30", "tab\tinside"])


def formulas(codes):
    def grow(inner):
        pairs, several = (
            st.lists(inner, min_size=2, max_size=2),
            st.lists(inner, min_size=2, max_size=4),
        )
        return (
            inner.map(Formula.__invert__)
            | st.builds(Formula.join, st.sampled_from([Op.AND, Op.OR]), several)
            | st.builds(Formula.join, st.sampled_from([Op.IMPLIES, Op.IMPLIED_BY, Op.IFF]), pairs)
        )

    options = codes.map(Formula.option)
    return st.recursive(options | options | st.sampled_from([TRUE, FALSE]), grow, max_leaves=8)


SHAPES = formulas(st.sampled_from("012345"))


def formulas_over(options):
    return SHAPES.map(lambda shape: shape.renamed(lambda at: options[int(at) % len(options)]))


@st.composite
def models(draw):
    options = draw(st.lists(names, min_size=1, max_size=6, unique=True))
    homes = draw(st.lists(names, max_size=3, unique=True))
    home = {code: draw(st.sampled_from([None, *homes])) for code in options}
    families = [
        Family(name, tuple(code for code in options if home[code] == name), draw(st.booleans()))
        for name in homes
        if name in home.values()
    ]
    rules = [
        Rule(name, draw(formulas_over(options)), draw(prose))
        for name in draw(st.lists(names, max_size=3, unique=True))
    ]
    descriptions = {code: text for code in options if (text := draw(prose))}
    return RuleSet(tuple(options), tuple(families), tuple(rules), descriptions)


@st.composite
def lines(draw, formula, source):
    low, rate, high = sorted(draw(st.lists(st.floats(0, 1), min_size=3, max_size=3)))
    shapes = [(rate, None, None), (rate, low, high), (None, low, None), (None, low, high)]
    weight = draw(st.sampled_from([1.0, 1.125, 3.0]))
    locked = not source and draw(st.booleans())
    return ForecastLine(formula, *draw(st.sampled_from(shapes)), weight, locked, source)


@st.composite
def forecasts(draw, rules):
    codes = st.sampled_from(rules.options)
    subjects = codes.map(Formula.option) | formulas_over(rules.options).filter(
        lambda each: each.options
    )
    markets = draw(st.just([None]) | st.lists(names, min_size=1, max_size=2, unique=True))
    periods = draw(st.sampled_from([[None], ["2026-03", "2026-Q4"], ["2026-03-15"], ["Launch"]]))
    slices = []
    for market in sorted(markets):
        forced = draw(st.dictionaries(codes, st.booleans(), max_size=2))
        for period in periods:
            keys = st.tuples(subjects, st.sampled_from(["", "Sales", "=Dealers"]))
            found = [
                draw(lines(*key))
                for key in draw(st.lists(keys, min_size=1, max_size=3, unique=True))
            ]
            volume = draw(st.sampled_from([None, 0.0, 12.345, 12000.0]))
            slices.append(Slice(tuple(found), market, period, volume, forced))
    return tuple(slices)


@st.composite
def parts_lists(draw, rules):
    amounts = st.sampled_from([1.0, 1.125, 1250.0, 0.1 + 0.2, -1.0])
    conditions = st.builds(ConditionCode, formulas_over(rules.options), amounts)
    listed = draw(st.lists(names, min_size=1, max_size=4, unique=True))
    parts = tuple(
        Part(
            name,
            tuple(draw(st.lists(conditions, min_size=1, max_size=2))),
            draw(prose),
            draw(names | st.just("")),
        )
        for name in listed
    )
    members = st.dictionaries(st.sampled_from(listed), amounts, min_size=1)
    groups = draw(st.dictionaries(names, members, max_size=2))
    return parts, tuple(Group(name, tuple(each.items())) for name, each in groups.items())
