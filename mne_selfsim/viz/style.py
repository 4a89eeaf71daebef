"""What all figures share: colours, text that stays text, and MNE's axes and show.

The report takes its colours from here, so Matplotlib is imported only to draw.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# These stay distinct under colour blindness: the states differ in lightness too, and
# the others are Okabe and Ito's, then Paul Tol's.
STATE_COLORS = {"ictal": "#A11D21", "preictal": "#E69F00", "interictal": "#0072B2"}
OTHER_COLORS = (
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#000000",
    "#F0E442",
    "#882255",
    "#332288",
    "#999933",
    "#44AA99",
    "#661100",
    "#6699CC",
    "#AA4499",
)
ESTIMATOR_COLORS = {"U": "#000000", "M": "#009E73", "M-bc": "#AA4499"}
ESTIMATOR_MARKERS = {"U": "o", "M": "s", "M-bc": "^"}
GREY = "#999999"
DIVERGING = "PRGn"
WIDTH = 10.0  # inches

_OFFSCREEN = ContextVar("offscreen", default=False)


@contextmanager
def offscreen() -> Iterator[None]:
    """Make new figures outside pyplot, so that no window opens and none is kept."""
    token = _OFFSCREEN.set(True)
    try:
        yield
    finally:
        _OFFSCREEN.reset(token)


def state_colors(states: Iterable[Any]) -> dict[Any, str]:
    """Give each state one colour; the seizure states always get their own."""
    spare = cycle(OTHER_COLORS)
    return {state: STATE_COLORS.get(state) or next(spare) for state in states}


def measure_styles(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Give each measure a colour and a marker; the papers' three always get theirs."""
    spare = zip(cycle(OTHER_COLORS[5:] + OTHER_COLORS[1:3]), cycle("DvPX*<>"))
    styles = {}
    for name in names:
        if name in ESTIMATOR_COLORS:
            color = ESTIMATOR_COLORS[name]
            marker = ESTIMATOR_MARKERS[name]
        else:
            color, marker = next(spare)
        styles[name] = {"color": color, "marker": marker}
    return styles


def plain(text: object) -> str:
    """Keep Matplotlib from reading a name such as ``POL $A1`` as mathematics."""
    return str(text).replace("$", r"\$")


@dataclass(frozen=True)
class Margins:
    """Inches around and between axes. An automatic layout would double the time."""

    left: float = 0.8
    right: float = 0.15
    top: float = 0.6
    bottom: float = 0.55
    between_rows: float = 0.15
    between_columns: float = 0.15

    def fractions(self, figure: Figure, rows: int, columns: int) -> dict[str, float]:
        """Return them as Matplotlib's ``gridspec_kw``."""
        width, height = figure.get_size_inches()
        across = width - self.left - self.right - (columns - 1) * self.between_columns
        down = height - self.top - self.bottom - (rows - 1) * self.between_rows
        return {
            "left": self.left / width,
            "right": 1 - self.right / width,
            "top": 1 - self.top / height,
            "bottom": self.bottom / height,
            "wspace": self.between_columns * columns / across,
            "hspace": self.between_rows * rows / down,
        }


def make_axes(
    axes: Any,
    rows: int = 1,
    columns: int = 1,
    *,
    figsize: tuple[float, float] | None = None,
    margins: Margins | None = None,
    **options: Any,
) -> tuple[Figure, np.ndarray]:
    """Return the caller's axes, or new ones, as a (rows, columns) array."""
    import matplotlib.pyplot as plt

    if axes is None:
        new: Any = plt.Figure if _OFFSCREEN.get() else plt.figure
        figure = new(figsize=figsize, layout="none" if margins else "constrained")
        if margins:
            options["gridspec_kw"] = margins.fractions(figure, rows, columns)
        axes = figure.subplots(rows, columns, squeeze=False, **options)
        for ax in axes.flat:
            ax.spines[["top", "right"]].set_visible(False)
            ax.locator_params(nbins=5)  # ticks are most of the time that drawing takes
        return figure, axes
    axes = np.asarray(axes, dtype=object)
    if axes.size != rows * columns:
        raise InputError(
            f"This figure needs {rows * columns} axes ({rows} × {columns}), but got "
            f"{axes.size}. Pass that many, or axes=None."
        )
    return axes.flat[0].figure, axes.reshape(rows, columns)


def make_panels(
    axes: Any,
    count: int,
    size: tuple[float, float],
    margins: Margins,
    *,
    per_row: int = 4,
    **options: Any,
) -> tuple[Figure, list[Any]]:
    """Return so many axes of one ``size`` in inches, in as many rows as they need."""
    rows = 1 if axes is not None else math.ceil(count / per_row)
    columns = math.ceil(count / rows)
    width = columns * (size[0] + margins.between_columns) - margins.between_columns
    height = rows * (size[1] + margins.between_rows) - margins.between_rows
    figsize = (
        width + margins.left + margins.right,
        height + margins.top + margins.bottom,
    )
    figure, grid = make_axes(
        axes, rows, columns, figsize=figsize, margins=margins, **options
    )
    for ax in grid.flat[count:]:
        ax.remove()
    return figure, list(grid.flat[:count])


def mark_as_simulated(axes: Any) -> None:
    """Say in a corner of the first axes that the data is simulated."""
    ax = np.asarray(axes, dtype=object).flat[0]
    ax.text(0.01, 0.01, "simulated", transform=ax.transAxes, fontsize=7, color="0.35")


def finish(figure: Figure, show: bool) -> Figure:
    """Show the figure if asked to and there is a screen, and return it."""
    import matplotlib.pyplot as plt

    if show and plt.get_backend().lower() not in ("agg", "pdf", "ps", "svg"):
        plt.show()
    return figure
