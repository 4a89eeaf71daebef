"""Descriptions of charts, which the browser draws with plotly.js."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

BAND = "#eef0f2"
Spec = dict[str, Any]  # part of a plotly.js figure


class Panel(NamedTuple):
    """One part of a figure, which the script for its ``kind`` draws."""

    title: str
    kind: str
    content: Spec
    remark: str = ""  # under it


def chart(title: str, traces: Sequence[Spec], x: Spec, y: Spec, *shapes: Spec) -> Panel:
    """Describe a chart with two axes."""
    layout = {"xaxis": x, "yaxis": y, "shapes": shapes}
    return Panel(title, "chart", {"traces": traces, "layout": layout})


def axis(title: str, **options: Any) -> Spec:
    """Describe an axis."""
    return {"title": {"text": title}, **options}


def line(x: Any, y: Any, color: str, name: object = "", **style: Any) -> Spec:
    """Describe a line. One with a name is in the legend."""
    return _trace(x, y, name) | {"mode": "lines", "line": {"color": color, **style}}


def dots(x: Any, y: Any, color: str, name: object = "", **style: Any) -> Spec:
    """Describe markers, which give their values on hovering."""
    marker = {"color": color, "size": 7, **style}
    return _trace(x, y, name) | {
        "mode": "markers",
        "marker": marker,
        "hoverinfo": "x+y",
    }


def bars(x: Any, low: Any, high: Any, color: str, **style: Any) -> Spec:
    """Describe an upright stroke from each low to its high."""
    x = np.asarray(x, float)
    ends = np.column_stack([low, high]).astype(float)
    return line(apart(np.column_stack([x, x])), apart(ends), color, **style)


def apart(curves: np.ndarray) -> np.ndarray:
    """Join (curves, points) into one line with breaks."""
    return np.column_stack([curves, np.full(len(curves), np.nan)]).ravel()


def level(y: float) -> Spec:
    """Describe a rule across a chart."""
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y}
    return across | {"line": {"color": "#999", "width": 1}, "layer": "below"}


def band(low: float, high: float) -> Spec:
    """Describe the shaded band of a fit."""
    shade = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "x0": low, "x1": high}
    return shade | {"fillcolor": BAND, "line": {"width": 0}, "layer": "below"}


def hertz_axis(title: str = "Frequency (Hz)") -> Spec:
    """Describe a logarithmic axis of frequency."""
    ticks = [k * 10.0**power for power in range(-2, 5) for k in (1, 3)]
    return axis(title, type="log", tickvals=ticks, ticktext=[f"{t:g}" for t in ticks])


def _trace(x: Any, y: Any, name: object) -> Spec:
    points = {"x": np.asarray(x, float), "y": np.asarray(y, float)}
    return points | {"name": str(name), "showlegend": name != "", "hoverinfo": "skip"}
