"""Planning the orders of one slice."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from solver import engine
from solver.engine import CheckResult, ForecastLine, InputError, Orders, Settings, Slice
from solver.engine.model.orders import pooled
from solver.engine.orders.booking import completed_like
from solver.engine.orders.planned import MOST_CARS
from solver.engine.results import Basis, EstimateMethod
from solver.engine.settings import Clock, ShouldStop

from .orders import cars_on
from .problem import SliceProblem
from .ranger import open_solver

MOST_MISS = 2.0  # cars


@dataclass(frozen=True)
class PlannedSlice:
    orders: Orders  # with the booked ones, under the slice's market and period
    booked: int
    largest_miss: float  # in cars, by the plain evaluator
    basis: Basis
    method: EstimateMethod
    needs: tuple[float, ...]  # the units of each part
    assumptions: tuple[str, ...]

    @property
    def finished(self) -> bool:
        return self.largest_miss <= MOST_MISS and self.basis != "unfinished_repair"


def require_volumes(slices: Sequence[Slice]) -> None:
    for each in slices:
        name = each.name or "The forecast"
        if each.volume is None:
            raise InputError(f"{name} needs a volume. Say how many cars to plan.")
        if each.volume > MOST_CARS:
            raise InputError(f"{name} needs a volume of at most a billion cars to plan orders for.")


def plan_slice(
    problem: SliceProblem,
    check: CheckResult,
    settings: Settings,
    seed: int,
    seconds: float,
    should_stop: ShouldStop,
) -> PlannedSlice:
    """Raises `LimitReachedError` if a limit comes before there are any cars."""
    given, booked, clock = problem.given, problem.given.booked, Clock(seconds, should_stop)
    solver = None if check.basis == "undecided" else open_solver(problem, check, settings, seconds)
    if solver is None:
        raise engine.LimitReachedError("The limit came before the check had a verdict.")
    volume, fixed = round(given.volume or 0), booked.fixed.total if booked else 0
    plan = engine.plan_orders(
        solver,
        volume - fixed,
        history=problem.history,
        including=booked.unsettled if booked else (),
        seed=seed,
        should_stop=clock.expired,
    )
    orders = plan.orders
    if booked:
        (orders,) = pooled([orders, completed_like(booked, problem.rules, orders, seed)])
    orders = replace(orders, market=given.market, period=given.period).verified(problem.rules)
    return PlannedSlice(
        orders,
        booked.total if booked else 0,
        _largest_miss(orders, problem.as_ranged(check)),
        check.basis,
        plan.method,
        tuple(each or 0.0 for each in orders.explode(problem.parts)),
        problem.all_assumptions,
    )


def _largest_miss(orders: Orders, lines: Sequence[ForecastLine]) -> float:
    misses = [0.0]
    for line, (count, of) in zip(lines, cars_on(orders, lines), strict=True):
        low, high = line.interval
        misses += low * of - count, count - high * of
    return round(max(misses), 6)
