"""Fill the Jinja2 templates. In HTML, every value is escaped."""

import json
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup

from .. import markup, wording
from ..stats.checks import CHECKS

SCRIPTS = (  # each may use those before it
    "page.js",
    "gestures.js",
    "charts.js",
    "timeline/axis.js",
    "timeline/windows.js",
    "timeline/strips.js",
    "timeline/courses.js",
    "timeline/heatmap.js",
    "timeline/drawing.js",
    "timeline/labels.js",
    "timeline/readout.js",
    "timeline/timeline.js",
    "eeg/paper.js",
    "eeg/display.js",
    "eeg/excerpts.js",
)
MISSING = "–"


def render(template: str, **values: Any) -> Markup:
    """Return a filled template."""
    return Markup(_environment().get_template(template).render(values))


def write_page(path: Path, template: str, **values: Any) -> None:
    """Write a filled template piece by piece, since a page can be large."""
    pieces = _environment().get_template(template).generate(values)
    with path.open("w", encoding="utf-8", errors="backslashreplace") as file:
        file.writelines(pieces)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "cell": _cell,
        "counted": wording.count,
        "data": _data,
        "listed": wording.listed,
        "number": _number,
        "p": _p_value,
        "rows": _rows,
        "seconds": _seconds,
        "sentence": _sentence,
        "signed": _signed,
        "some": wording.some,
        "url": _url,
    }
    environment.tests["known"] = pd.notna
    environment.globals |= {
        "CHECKS": CHECKS,
        "DISCLAIMER": markup.DISCLAIMER,
        "SCRIPTS": SCRIPTS,
        "asset": _asset,
        "base_style": markup.style,
        "hertz": wording.hertz,
        "plotly_js": _plotly_js,
    }
    return environment


def _asset(name: str) -> Markup:
    return Markup((files(__package__) / "assets" / name).read_text("utf-8"))


def _plotly_js() -> Iterator[Markup]:
    """Yield in pieces the plotly.js that the plotly package ships."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ImportError("The report needs plotly. Run: pip install plotly")
    library = Path(package.origin).parent / "package_data" / "plotly.min.js"
    with library.open(encoding="utf-8") as file:
        while piece := file.read(2**18):
            yield Markup(piece)


def _data(content: Any) -> Markup:
    """Return JSON for the scripts. No text in it can close the element."""
    text = json.dumps(content, separators=(",", ":"), default=_plain, allow_nan=False)
    safe = text.replace("<", r"\u003c")
    return Markup(f'<script type="application/json">{safe}</script>')


def _plain(value: Any) -> Any:
    """Write an array to four digits, which is all that a chart can show."""
    if isinstance(value, np.generic):
        return value.item()
    values = np.asarray(value, float)
    pairs = zip(values.tolist(), np.isfinite(values), strict=True)
    return [float(f"{x:.4g}") if is_finite else None for x, is_finite in pairs]


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.to_dict("records")


def _cell(value: Any) -> Any:
    """Write any value for a table."""
    if pd.isna(value):
        return MISSING
    if not isinstance(value, float):
        return value
    text = f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return text.replace("-", "−", 1) if value < 0 else text


def _number(value: float, style: str = "#.3g") -> str:
    if pd.isna(value):
        return MISSING
    return format(value, style).replace("-", "−").removesuffix(".")


def _seconds(value: float) -> str:
    return wording.seconds(value).removesuffix(" s")


def _signed(value: float) -> str:
    return MISSING if pd.isna(value) else wording.signed(value).replace("-", "−")


def _p_value(p: float) -> str:
    return MISSING if pd.isna(p) else wording.format_p(p)


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _url(relative_path: str) -> str:
    return quote(relative_path, errors="surrogateescape")
