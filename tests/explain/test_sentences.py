import pytest

from solver.engine import Settings, find_conflicts, find_lock_conflicts

from .truth import forecast, line, rule_set

RING = "A => !B", "B => !C", "C => !D", "D => !E", "E => !A"

SHAPES = {
    "together": (
        rule_set("A <=> B"),
        forecast(A=0.6, B=0.3),
        "A and B always go together (rule R1), but A is 60% and B only 30%.",
    ),
    "excludes": (
        rule_set("A => !B"),
        forecast(A=0.6, B=0.7),
        "No car can have both A and B (rule R1), but A (60%) and B (70%) add up to 130%.",
    ),
    "family too low": (
        rule_set(F="A B C"),
        forecast(A=0.2, B=0.3, C=0.4),
        "Every car has an option of family F, but A (20%), B (30%) and C (40%) add up to only 90%.",
    ),
    "family too high": (
        rule_set(F="A B C"),
        forecast(A=0.6, B=0.5, C=0.05),
        "No car has two options of family F, but A (60%), B (50%) and C (5%) add up to 115%.",
    ),
    "never": (rule_set("!A"), forecast(A=0.05), "No car can have A (rule R1), but A is 5%."),
    "always": (rule_set("A"), forecast(A=0.9), "Every car has A (rule R1), but A is only 90%."),
    "needs one of": (
        rule_set("A => B | C"),
        forecast(A=0.6, B=0.2, C=0.3),
        "Every car with A needs B or C (rule R1), but A is 60%, "
        "while B (20%) and C (30%) add up to only 50%.",
    ),
    "either": (
        rule_set("A | B"),
        forecast(A=0.6, B=0.2),
        "Every car needs A or B (rule R1), but A (60%) and B (20%) add up to only 80%.",
    ),
    "chain": (
        rule_set("A => X", "X => B"),
        forecast(A=0.6, B=0.3),
        "Every car with A needs B (rules R1 and R2, by way of X), but A is 60% and B only 30%.",
    ),
    "long chain": (
        rule_set("A => X0", *(f"X{at} => X{at + 1}" for at in range(8)), "X8 => B"),
        forecast(A=0.6, B=0),
        "Every car with A needs B (rules R1, R2, R3 and 7 more), but A is 60% and B 0%.",
    ),
    "two need a third": (
        rule_set("A & B => C"),
        forecast(A=0.8, B=0.7, C=0.3),
        "Every car with both A and B needs C (rule R1). "
        "A (80%) and B (70%) must overlap on at least 50% of the cars, but C is only 30%.",
    ),
    "not all three": (
        rule_set("!(A & B & C)"),
        forecast(A=0.8, B=0.7, C=0.6),
        "No car can have all of A, B and C (rule R1), "
        "but A (80%), B (70%) and C (60%) must overlap on at least 10% of the cars.",
    ),
    "rivals share a need": (
        rule_set("A => C", "B => C", F="A B?"),
        forecast(A=0.3, B=0.3, C=0.5),
        "A and B exclude each other, and each needs C (rules R1 and R2; family F), "
        "but A (30%) and B (30%) add up to 60%, while C is only 50%.",
    ),
    "triangle": (
        rule_set("A => !B", "B => !C", "C => !A"),
        forecast(A=0.4, B=0.4, C=0.4),
        "A car can have at most one of A, B and C (rules R1, R2 and R3), "
        "but A (40%), B (40%) and C (40%) add up to 120%.",
    ),
    "ring": (
        rule_set(*RING),
        forecast(A=0.45, B=0.45, C=0.45, D=0.45, E=0.45),
        "A car can have at most two of A, B, C, D and E (rules R1, R2, R3, R4 and R5), "
        "so their rates cannot pass 200% in all, "
        "but A (45%), B (45%), C (45%), D (45%) and E (45%) add up to 225%.",
    ),
    "two of three": (
        rule_set("A | B", "B | C", "A | C"),
        forecast(A=0.6, B=0.6, C=0.6),
        "Every car needs at least two of A, B and C (rules R1, R2 and R3), so their rates must "
        "reach 200% in all, but A (60%), B (60%) and C (60%) add up to only 180%.",
    ),
    "as many": (
        rule_set("A | B => C | D", "A & B => C & D"),
        forecast(A=0.5, B=0.5, C=0.45, D=0.45),
        "Every car has at least as many of C and D as of A and B (rules R1 and R2), but A (50%) "
        "and B (50%) add up to 100%, while C (45%) and D (45%) add up to only 90%.",
    ),
    "wheel": (
        rule_set(*RING, "H => !(A | B | C | D | E)"),
        forecast(A=0.35, B=0.35, C=0.35, D=0.35, E=0.35, H=0.2),
        "Counting 1 for what a car has and 0 for what it lacks, every car satisfies "
        "A + B + C + D + E + 2×H ≤ 2 (rules R1, R2, R3, R4, R5 and R6). So must the rates, but "
        "A (35%), B (35%), C (35%), D (35%), E (35%) and H (20%) "
        "make the left side 215% and the right 200%.",
    ),
    "joint rate": (
        rule_set(),
        [line("A & B", 0.5), line("A", 0.4)],
        "Every car with (A & B) needs A, but (A & B) is 50% and A only 40%.",
    ),
    "intervals": (
        rule_set("A => B"),
        [line("A", 0.6, low=0.5, high=0.7), line("B", high=0.4)],
        "Every car with A needs B (rule R1), but A is at least 50% and B at most 40%.",
    ),
    "lock": (
        rule_set("A => B"),
        [line("A", 0.6, locked=True), line("B", 0.3)],
        "Every car with A needs B (rule R1), but A is locked at 60% and B only 30%.",
    ),
    "market": (
        rule_set("A => B").forcing({"B": False}, "Norway"),
        forecast(A=0.1),
        'No car can have A (rules R1 and "Norway: B off", by way of B), but A is 10%.',
    ),
}


@pytest.mark.parametrize(("rules", "lines", "sentence"), SHAPES.values(), ids=SHAPES)
def test_each_shape_has_its_sentence(rules, lines, sentence):
    assert [conflict.text for conflict in find_conflicts(rules, lines)] == [sentence]


def test_a_tiny_miss_is_printed_with_enough_decimals_to_show():
    (conflict,) = find_conflicts(
        rule_set("A => B"), forecast(A=0.300004, B=0.3), Settings(tolerance=0)
    )
    assert conflict.text.endswith("but A is 30.0004% and B only 30%.")


def test_locks_are_named_as_locks_and_get_no_tolerance():
    lines = [line("A", 0.3004, locked=True), line("B", 0.3, locked=True), line("C", 0.5)]
    (conflict,) = find_lock_conflicts(rule_set("A => B", "!C"), lines)
    assert conflict.text.endswith("(rule R1), but A is locked at 30.04% and B locked at 30%.")
    assert conflict.severity == pytest.approx(0.0002)


def test_a_long_list_is_cut_in_the_sentence_but_not_in_the_conflict():
    codes = [f"P{at}" for at in range(30)]
    (conflict,) = find_conflicts(rule_set(F=" ".join(codes)), [line(code, 0.02) for code in codes])
    assert conflict.text.endswith("P4 (2%), P5 (2%) and 24 more add up to only 60%.")
    assert conflict.lines == tuple(codes)
