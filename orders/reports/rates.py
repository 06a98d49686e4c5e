"""A first forecast from past orders, as JSON."""

from collections.abc import Sequence
from typing import TypedDict

from forecasting.reports.bounds import Place
from solver.engine import Slice


class PastRate(TypedDict):
    option: str
    rate: float


class SliceOfRates(Place):
    rates: list[PastRate]


class RatesResult(TypedDict):
    slices: list[SliceOfRates]


def rates_json(slices: Sequence[Slice]) -> RatesResult:
    return {
        "slices": [
            {
                "market": each.market,
                "period": each.period,
                "rates": [{"option": line.label, "rate": line.interval[0]} for line in each.lines],
            }
            for each in slices
        ]
    }
