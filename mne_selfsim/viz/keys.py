"""The key to a figure's colours and symbols. It lies below, where it covers nothing."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .style import plain

FONT_SIZE = 9
# In inches. Measuring the text would take a second drawing.
LETTER_WIDTH = 0.075
SYMBOL_WIDTH = 0.55
ROW_HEIGHT = 0.2
LONGEST = 60  # letters


def color_keys(colors: Mapping[Any, str]) -> list[Artist]:
    """Return a square for each name."""
    return [symbol_key(name, "s", color=color) for name, color in colors.items()]


def symbol_key(name: object, marker: str, **style: Any) -> Artist:
    """Return the key to a marker."""
    return Line2D([], [], marker=marker, linestyle="", label=plain(name), **style)


def line_key(name: str, color: str, **style: Any) -> Artist:
    """Return the key to a line."""
    return Line2D([], [], color=color, label=name, **style)


def area_key(name: str, color: str) -> Artist:
    """Return the key to a shaded area."""
    return Patch(color=color, label=name)


def add_keys(figure: Figure, keys: Sequence[Artist], axes: Any) -> None:
    """Put keys below a figure, which grows to hold them.

    If the caller gave ``axes``, the figure is theirs, so the first axes gets the keys.
    """
    if not keys:
        return
    labels = [_shortened(str(key.get_label())) for key in keys]  # "_x" stays visible
    if axes is not None:
        np.asarray(axes, dtype=object).flat[0].legend(keys, labels, fontsize=8)
        return
    width, height = figure.get_size_inches()
    column_width = SYMBOL_WIDTH + LETTER_WIDTH * max(map(len, labels))
    n_rows = math.ceil(len(keys) / max(width // column_width, 1))
    added = 0.1 + n_rows * ROW_HEIGHT
    figure.set_size_inches(width, height + added)
    is_automatic = figure.get_constrained_layout()
    if not is_automatic:
        for ax in figure.axes:
            left, bottom, across, up = ax.get_position(original=True).bounds
            bottom = (bottom * height + added) / (height + added)
            ax.set_position((left, bottom, across, up * height / (height + added)))
    figure.legend(
        keys,
        labels,
        loc="outside lower center" if is_automatic else "lower center",
        ncols=math.ceil(len(keys) / n_rows),
        frameon=False,
        fontsize=FONT_SIZE,
        borderaxespad=0.1,
        handletextpad=0.4,
        columnspacing=1.2,
    )


def _shortened(label: str) -> str:
    return label if len(label) <= LONGEST else label[: LONGEST - 1] + "…"
