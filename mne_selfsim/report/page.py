"""What a live page is made of: its scripts, its data, its charts and its folds.

The browser draws, with plotly.js, so no plotting library is imported here.
"""

import base64
import json
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup

from .. import markup

SCRIPTS = ("page.js", "timeline.js", "eeg.js")
BAND = "#eef0f2"
Spec = dict[str, Any]  # part of a plotly.js figure


def scripts() -> Iterator[Markup]:
    """Yield in pieces the plotly.js that the plotly package ships, then our scripts."""
    found = find_spec("plotly")
    if found is None or found.origin is None:
        raise ImportError("The report needs plotly. Run: pip install plotly")
    library = Path(found.origin).parent / "package_data" / "plotly.min.js"
    yield Markup("<script>")
    with library.open(encoding="utf-8") as file:
        while piece := file.read(2**18):
            yield Markup(piece)
    yield Markup("</script>")
    yield from (Markup(f"<script>{_asset(name)}</script>") for name in SCRIPTS)


def style() -> Markup:
    """Return the rules that a report and a cohort's index add to ``markup``'s."""
    return Markup(f"<style>{_asset('report.css')}</style>")


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text("utf-8")


def data(content: Any) -> Markup:
    """Return JSON for the scripts. No text in it can close the element."""
    text = json.dumps(content, separators=(",", ":"), default=_plain, allow_nan=False)
    safe = text.replace("<", r"\u003c")
    return Markup(f'<script type="application/json">{safe}</script>')


def _plain(value: Any) -> Any:
    """Write an array to four digits, which is all that a chart can show."""
    if isinstance(value, np.generic):
        return value.item()
    values = np.asarray(value, float).tolist()
    return [float(f"{x:.4g}") if x - x == 0 else None for x in values]


def exact(values: np.ndarray) -> Spec:
    """Encode numbers as they are, for one of JavaScript's typed arrays."""
    little = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    return {"type": values.dtype.name, "base64": base64.b64encode(little.data).decode()}


def counts(values: np.ndarray) -> Spec:
    """Encode whole numbers from 0 up, in as few bytes as they need."""
    return exact(values.astype(np.min_scalar_type(values.max(initial=0))))


def packed(rows: np.ndarray, n_bytes: int, reference: Any = slice(None)) -> Spec:
    """Encode (rows, values) in one or two bytes a value, with none clipped.

    A code is proportional to asinh((value - centre) / scale), so the steps are fine in
    the bulk and grow with an outlier's size. The centre and the scale are the median
    and the robust standard deviation of a row's ``reference``.
    """
    codes = np.empty(rows.shape, f"i{n_bytes}")
    top, scales = np.iinfo(codes.dtype).max, []
    for row, coded in zip(rows, codes, strict=True):
        known, bulk = np.isfinite(row), row[reference]
        bulk = bulk[np.isfinite(bulk)]
        centre = float(np.median(bulk)) if len(bulk) else 0.0
        distances = np.where(known, row - centre, 0.0)
        scale = 1.4826 * float(np.median(abs(bulk - centre))) if len(bulk) else 0.0
        scale = scale or float(distances.std()) or 1.0
        bent = np.arcsinh(distances / scale)
        step = float(abs(bent).max()) / top or 1.0
        coded[:] = np.where(known, np.rint(bent / step), -top - 1)
        scales.append((centre, scale, step))
    return exact(codes) | {"rows": scales}


def block(kind: str, *parts: str) -> Markup:
    """Wrap parts for the stylesheet or a script."""
    return Markup('<div class="{}">{}</div>').format(kind, markup.join(parts))


def fold(title: str, parts: Iterable[str], *, is_open: bool = False) -> Markup:
    """Return a section that opens on a click, or nothing if it is empty."""
    if not (body := markup.join(parts)):
        return Markup()
    return Markup(
        '<details class="fold"{}><summary><h2>{}</h2></summary>{}</details>'
    ).format(" open" * is_open, title, body)


def figure(panels: Iterable[Markup], caption: str, kind: str = "panels") -> Markup:
    """Return panels that wrap to the page's width, over one caption."""
    return Markup("<figure>{}<figcaption>{}</figcaption></figure>").format(
        block(kind, *panels), caption
    )


def chart(
    title: str, traces: Sequence[Spec], x: Spec, y: Spec, *shapes: Spec
) -> Markup:
    """Return a panel, which is drawn when it first shows."""
    layout = {"xaxis": x, "yaxis": y, "shapes": shapes}
    content = block("chart", data({"traces": traces, "layout": layout}))
    return block("panel", Markup("<h4>{}</h4>").format(title), content)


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
    x, ends = np.asarray(x, float), np.column_stack([low, high]).astype(float)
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
