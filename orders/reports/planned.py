"""Planned orders as JSON and as a spreadsheet."""

from collections.abc import Mapping, Sequence
from typing import Annotated, TypedDict

from forecasting.reports import slice_name
from forecasting.reports.bounds import BASIS_SENTENCES, Assumptions, Place, StatedBasis
from forecasting.reports.layout import about, columns, record_table
from sheets import write_tables
from solver.engine import Part
from solver.engine.results import EstimateMethod
from solver.jobs import PlannedSlice

from ..files import orders_table

_NEEDS = columns(("text", "market period part unit"), ("number", "units"))


class PlannedCar(TypedDict):
    count: int
    options: list[str]


class Need(TypedDict):
    part: str
    unit: str
    units: Annotated[float, "What the planned cars need in all."]


class SliceOfOrders(Place):
    volume: int
    cars: Annotated[list[PlannedCar], "The commonest first. They include the booked ones."]
    largest_miss: Annotated[float, "In cars, over all lines of the forecast or of its repair."]
    booked: int
    basis: StatedBasis
    method: Annotated[EstimateMethod, "Of the estimate that the cars are drawn like."]
    assumptions: Assumptions
    parts: list[Need]


class PlannedResult(TypedDict):
    seed: int
    slices: list[SliceOfOrders]


def planned_json(slices: Sequence[PlannedSlice], parts: Sequence[Part], seed: int) -> PlannedResult:
    return {
        "seed": seed,
        "slices": [
            {
                "market": each.orders.market,
                "period": each.orders.period,
                "volume": each.orders.total,
                "cars": [{"count": n, "options": codes} for n, codes in each.orders.listed()],
                "largest_miss": each.largest_miss,
                "booked": each.booked,
                "basis": each.basis,
                "method": each.method,
                "assumptions": list(each.assumptions),
                "parts": needs_json(each, parts),
            }
            for each in slices
        ],
    }


def needs_json(planned: PlannedSlice, parts: Sequence[Part]) -> list[Need]:
    return [
        {"part": part.name, "unit": part.unit, "units": units}
        for part, units in zip(parts, planned.needs, strict=True)
    ]


def planned_file(
    slices: Sequence[PlannedSlice],
    parts: Sequence[Part],
    seed: int,
    inputs: Mapping[str, str],
    extension: str,
) -> bytes:
    """A CSV file holds the orders alone; a workbook adds what they need of each part."""
    tables = [orders_table([each.orders for each in slices])]
    if parts and extension != "csv":
        needs = (
            {"market": each.orders.market, "period": each.orders.period, **need}
            for each in slices
            for need in needs_json(each, parts)
        )
        tables.append(record_table("Part needs", _NEEDS, needs))
    notes = about("planned orders", inputs) | {"Seed": seed}
    for each in slices:
        sentences = [f"The largest miss of a rate is {each.largest_miss:.2g} cars."]
        sentences += [BASIS_SENTENCES[each.basis]] if each.basis != "forecast" else []
        name = slice_name(each.orders.market, each.orders.period) or "These orders"
        notes[name] = " ".join([*sentences, *each.assumptions])
    return write_tables(tables, extension, notes)
