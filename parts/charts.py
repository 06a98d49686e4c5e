"""The band chart: a part's units over time."""

from collections.abc import Sequence
from typing import Any

from .reports import Total


def band_chart(by_period: Sequence[Total], unit: str) -> dict[str, Any]:
    def trace(name: str, column: str, line: dict[str, Any], **more: Any) -> dict[str, Any]:
        return {
            "name": name,
            "x": [total.period or "No period" for total in by_period],
            "y": [getattr(total, column) for total in by_period],
            "mode": "lines+markers",
            "marker": {"size": 4},
            "line": {"color": "var(--accent)", "width": 1.5} | line,
            "hovertemplate": "%{y:,.0f}",
            **more,
        }

    data = [
        trace("At least", "min", {}),
        trace("At most", "max", {}, fill="tonexty", fillcolor="rgba(37, 99, 201, 0.16)"),
    ]
    if any(total.estimate is not None for total in by_period):
        data.append(trace("Estimate", "estimate", {"color": "var(--ink)", "dash": "dot"}))
    layout = {
        "xaxis": {"type": "category", "showgrid": False},
        "yaxis": {
            "title": {"text": unit or "Units"},
            "rangemode": "tozero",
            "tickformat": ",~r",
        },
        "legend": {"traceorder": "normal"},
        "hovermode": "x unified",
    }
    return {"data": data, "layout": layout}
