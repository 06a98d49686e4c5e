import numpy as np
import pytest

from parts.mixes import car_kinds, telling_traits
from solver.engine import Mix
from tests.parts.small_car import part

CARS = np.array([[1, 1, 0, 0, 0], [1, 1, 1, 0, 0], [0, 0, 0, 1, 1]], bool)
MIX = Mix("ABCDE", CARS, np.array([0.25, 0.125, 0.625]))


@pytest.mark.parametrize(
    ("codes", "kinds"),
    [
        ([("A & B", 2), ("true", 1)], [(0.625, 1, ()), (0.375, 3, ("A", "B"))]),
        ([("A | B | C", 1), ("D & !E", 1)], [(0.625, 0, ()), (0.375, 1, ("A | B | C",))]),
        ([(code, 1) for code in "ABCDE"], [(0.875, 2, ()), (0.125, 3, ())]),
    ],
    ids=["by options", "by condition codes", "by need"],
)
def test_a_mix_is_summed_up_in_few_kinds_of_car(codes, kinds):
    clip = part("CLIP", *codes)
    found = car_kinds(MIX, clip, telling_traits(clip)[1])
    assert [(each.share, each.need, each.traits) for each in found] == kinds
