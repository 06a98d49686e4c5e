import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver.engine import FormulaSyntaxError, parse_formula

from .strategies import formulas, names, seeded


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("!A & B | C => D <=> E", "((((!A) & B) | C) => D) <=> E"),
        ("not A AND B Or C IMPLIES D", "!A & B | C => D"),
        ("¬A ∧ B ∨ C → D ↔ E", "!A & B | C => D <=> E"),
        ("~A && B || C -> D <-> E", "!A & B | C => D <=> E"),
        ("A ⟸ B", "A <= B"),
        ("A->B", "A => B"),
        ("A requires B or C", "A => B | C"),
        ("A and B excludes C or D", "A & B => !(C | D)"),
        ("A excludes (B and C)", "A => !(B & C)"),
        ("3-4 & 0100 & 1E3 & 2.0", '"3-4" & "0100" & "1E3" & "2.0"'),
        ("“A+B” | NA", '"A+B" | NA'),
    ],
)
def test_spellings_of_the_standard_notation(text, meaning):
    assert parse_formula(text) == parse_formula(meaning)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("M272+M35/M273+-494;", "M272 & M35 | M273 & !494"),
        ("-(460/494)+!ZU7 ;", "!(460 | 494) & !ZU7"),
        ('"3-4" => A/B', '"3-4" => A | B'),
        (";", "true"),
    ],
)
def test_the_code_rule_notation(text, meaning):
    assert parse_formula(text, "code") == parse_formula(meaning)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("+1AT/1AQ+G0K", "(1AT | 1AQ) & G0K"),
        ("A+B/C/D+E/F;", "A & (B | C | D) & (E | F)"),
        ("(+A+B)/(+C+D)", "A & B | C & D"),
        ("+A/B-C", "(A | B) & !C"),
        ("+A+-(B/C)", "A & !(B | C)"),
        ("A/-B/C", "A | !B | C"),
        ("+A => B/C+D", "A => (B | C) & D"),
        ("A & B | C", "(A & B) | C"),
    ],
)
def test_the_vw_notation(text, meaning):
    assert parse_formula(text, "vw") == parse_formula(meaning)


@pytest.mark.parametrize(
    ("text", "notation", "position", "cause"),
    [
        ("A & & B", "standard", 4, "option code"),
        ("A B", "standard", 2, "operator"),
        ("A & (B | C", "standard", 4, "never closed"),
        ("A | B)", "standard", 5, "never opened"),
        ("A =>", "standard", 4, "option code"),
        ('A & "B', "standard", 4, "quote"),
        ("A+B", "standard", 1, "code-rule notation"),
        ("A => B => C", "standard", 7, "parentheses"),
        ("A => B <= C", "standard", 7, "parentheses"),
        ("A <=> B <=> C", "standard", 8, "parentheses"),
        ("A excludes B and C", "standard", 13, "'or'"),
        ("A-B", "code", 1, "operator"),
        ("A;B", "code", 1, "';'"),
        ("+A/B", "code", 0, "vw notation"),
        ("+A-B/C", "vw", 4, "two ways"),
        ("++A", "vw", 1, "option code"),
    ],
)
def test_an_error_points_at_the_character(text, notation, position, cause):
    with pytest.raises(FormulaSyntaxError, match=cause) as caught:
        parse_formula(text, notation)
    assert caught.value.position == position


@seeded(200)
@given(
    formulas(names | st.text(min_size=1, max_size=4)), st.sampled_from(["standard", "code", "vw"])
)
def test_a_printed_formula_parses_back(formula, notation):
    assert parse_formula(str(formula), notation) == formula


@seeded(500)
@given(
    st.text()
    | st.lists(st.sampled_from([*'AB!&|()"-+/; ', "=>", "<=>", " excludes "])).map("".join),
    st.sampled_from(["standard", "code", "vw"]),
)
def test_any_text_is_a_formula_or_a_syntax_error(text, notation):
    try:
        formula = parse_formula(text, notation)
    except FormulaSyntaxError as error:
        position = error.position
        assert 0 <= position <= len(text)
    else:
        assert parse_formula(str(formula)) == formula


def test_deep_nesting_needs_no_stack():
    formula = parse_formula("!(A & " * 20_000 + "B" + ")" * 20_000)
    assert formula.holds({"A", "B"})
    assert not formula.holds({"A"})
    assert parse_formula(str(formula)) == formula
