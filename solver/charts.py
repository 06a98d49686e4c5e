"""Convergence charts, as Plotly figures ready for JSON. They hold no text of the user's."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

from solver.engine import Step
from solver.models import RunSlice

T = TypeVar("T")
Figure = dict[str, Any]

MOST_POINTS = 600
_BLUE, _GREEN, _ORANGE = "var(--accent)", "var(--teal)", "var(--orange)"


def check_chart(
    run_slice: RunSlice, *, by: str = "iteration", log: bool = False, normalised: bool = False
) -> Figure:
    """Both bounds on the distance, and their gap. `normalised` divides by √(forecast lines)."""
    column = "seconds" if by == "time" else "iteration"
    steps = thinned(list(run_slice.iterations.values_list(column, "lower", "upper")))
    scale = math.sqrt(len(run_slice.lines)) if normalised and steps else 1.0
    series = {
        ("Upper bound", _BLUE, "solid"): [upper for _, _, upper in steps],
        ("Lower bound", _GREEN, "solid"): [lower for _, lower, _ in steps],
        ("Gap", _ORANGE, "dot"): [
            None if upper is None else max(0.0, upper - lower) for _, lower, upper in steps
        ],
    }

    def shown(value: float | None) -> float | None:
        return None if value is None or (log and value <= 0) else value / scale

    x = [step[0] for step in steps]
    traces = [_trace(x, list(map(shown, values)), *style) for style, values in series.items()]
    return _figure(traces, by, "Distance / √n" if normalised else "Distance", log)


def part_chart(
    min_steps: Sequence[Step],
    max_steps: Sequence[Step],
    *,
    by: str = "iteration",
    basis: str = "forecast",
) -> Figure:
    """At each end of a part's range, the value reached and the outer bound closing in on it."""
    bound = "bound" if basis == "unfinished_repair" else "proven bound"
    traces = []
    min_steps, max_steps = _as_long_as(min_steps, max_steps), _as_long_as(max_steps, min_steps)
    for steps, end, name, colour, dash in (
        (max_steps, "upper", f"Max, {bound}", _BLUE, "dot"),
        (max_steps, "lower", "Max, reached", _BLUE, "solid"),
        (min_steps, "upper", "Min, reached", _GREEN, "solid"),
        (min_steps, "lower", f"Min, {bound}", _GREEN, "dot"),
    ):
        if steps and (basis != "undecided" or name.endswith(bound)):
            x = [step.seconds if by == "time" else step.iteration for step in steps]
            traces.append(_trace(x, [getattr(step, end) for step in steps], name, colour, dash))
    return _figure(traces, by, "Units per car", log=False)


def thinned(steps: Sequence[T]) -> Sequence[T]:
    """At most `MOST_POINTS` of them, the first and last included."""
    if len(steps) <= MOST_POINTS:
        return steps
    return [steps[at * (len(steps) - 1) // (MOST_POINTS - 1)] for at in range(MOST_POINTS)]


def _as_long_as(steps: Sequence[Step], others: Sequence[Step]) -> Sequence[Step]:
    """The end that closed first still holds, so its lines go on to the right edge."""
    if not (steps and others):
        return steps
    last, other = steps[-1], others[-1]
    iteration, seconds = max(last.iteration, other.iteration), max(last.seconds, other.seconds)
    edge = Step(iteration, seconds, last.lower, last.upper)
    return steps if edge == last else [*steps, edge]


def _trace(
    x: Sequence[float], y: Sequence[float | None], name: str, colour: str, dash: str
) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines+markers" if len(x) < 30 else "lines",
        "name": name,
        "x": x,
        "y": [value if value is not None and math.isfinite(value) else None for value in y],
        "line": {"color": colour, "dash": dash, "width": 2, "shape": "hv"},
        "hovertemplate": "%{y:.6g}",
    }


def _figure(traces: list[dict[str, Any]], by: str, y_title: str, log: bool) -> Figure:
    x_title = "Seconds" if by == "time" else "Iteration"
    layout = {
        "xaxis": {"title": {"text": x_title}, "rangemode": "tozero", "automargin": True},
        "yaxis": {
            "title": {"text": y_title},
            "type": "log" if log else "linear",
            "exponentformat": "power",
            "automargin": True,
        },
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        "margin": {"t": 30, "r": 10},
        "hovermode": "x unified",
        "uirevision": f"{x_title} {y_title} {log}",  # a live update keeps the user's zoom
    }
    return {"data": traces, "layout": layout}
