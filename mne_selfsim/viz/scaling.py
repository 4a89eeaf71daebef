"""Log-scale diagrams."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..core.estimators import ESTIMATORS
from ..core.hurst import HurstEstimate
from ..core.wavelet import octave_frequency
from ..errors import InputError
from ..features.selfsim import SelfSim, with_diagrams
from ..stats.fit import fitted_line, state_diagrams
from ..stats.states import resolve_states, window_groups
from .keys import add_keys, area_key, color_keys, line_key
from .parts import (
    finish_with_title,
    label_colors,
    mean_diagram,
    short_name,
    signal_unit,
)
from .style import ESTIMATOR_COLORS, WIDTH, Margins, finish, make_axes, plain

QUANTITY = {"channel": "variance", "rank": "eigenvalue"}
FITTED = "0.92"


def plot_estimate(estimate: HurstEstimate, *, axes: Any, show: bool) -> Figure:
    """Draw the diagrams of an array."""
    names = _drawable(list(estimate.diagram))
    figure, grid = make_axes(axes, 1, len(names), figsize=(WIDTH, 3.2), sharey=True)
    for ax, name in zip(grid.flat, names, strict=True):
        y = estimate.diagram[name]
        y = np.ma.masked_invalid(y.reshape(-1, *y.shape[-2:])).mean(axis=0)
        ax.plot(estimate.octaves, y, ".-", color=ESTIMATOR_COLORS[name], linewidth=0.8)
        ax.set(
            title=name,
            xlabel="Octave j",
            ylabel=f"log2 {QUANTITY[ESTIMATORS[name].components]}",
        )
        ax.set_xticks(estimate.octaves)
    return finish(figure, show)


def plot_diagrams(selfsim: SelfSim, states: Any, *, axes: Any, show: bool) -> Figure:
    """Draw every component's mean diagram, a row per state."""
    labels = resolve_states(selfsim, states)
    colors = label_colors(labels)
    p = selfsim.parameters
    names = _drawable(with_diagrams(selfsim))
    diagrams = {name: state_diagrams(selfsim, labels, name) for name in names}
    shown = list(diagrams[names[0]])
    factor, unit = signal_unit(selfsim)
    size = (WIDTH, 1.2 + 1.8 * len(shown))
    figure, grid = make_axes(
        axes,
        len(shown),
        len(names),
        figsize=size,
        margins=Margins(left=0.9),
        sharex=True,
        sharey=True,
    )
    for row, state in zip(grid, shown, strict=True):
        for ax, name in zip(row, names, strict=True):
            y = mean_diagram(diagrams[name][state], factor)
            ax.axvspan(p["j1"], p["j2"], color=FITTED)
            ax.plot(np.arange(1, len(y) + 1), y, color=colors[state], linewidth=0.7)
        row[0].set_ylabel(f"{short_name(state)}\nlog2 power ({unit}²)")
    for column, name in zip(grid.T, names, strict=True):
        column[0].set_title(f"{name}: {QUANTITY[ESTIMATORS[name].components]}s")
        column[-1].set_xlabel("Octave j")
        column[-1].xaxis.get_major_locator().set_params(integer=True)
    keys = [line_key("one component", "black"), area_key("fitted band", FITTED)]
    add_keys(figure, keys, axes)
    return finish_with_title(figure, selfsim, axes, show)


def plot_scaling(selfsim: SelfSim, states: Any, *, axes: Any, show: bool) -> Figure:
    """Draw each state's diagram, averaged over components, against frequency."""
    labels = resolve_states(selfsim, states)
    colors = label_colors(labels)
    p = selfsim.parameters
    names = _drawable(with_diagrams(selfsim))
    factor, unit = signal_unit(selfsim)
    figure, grid = make_axes(
        axes,
        1,
        len(names),
        figsize=(WIDTH, 3.7),
        margins=Margins(bottom=0.7),
        sharey=True,
    )
    for ax, name in zip(grid.flat, names, strict=True):
        ax.axvspan(p["j1"], p["j2"], color=FITTED)
        for state, diagrams in state_diagrams(selfsim, labels, name).items():
            y = mean_diagram(diagrams, factor).mean(axis=1, keepdims=True)
            octaves = np.arange(1, len(y) + 1)
            ax.plot(
                octaves, y, "o-", color=colors[state], markersize=4, label=plain(state)
            )
            reach = octaves <= p["j2"] + 2
            line = fitted_line(selfsim, y)
            ax.plot(
                octaves[reach], line[reach], "--", color=colors[state], linewidth=0.8
            )
        ticks = octaves[:: len(octaves) // 8 + 1]
        hertz = np.asarray(octave_frequency(ticks, selfsim.info["sfreq"], p["wavelet"]))
        ax.set_xticks(
            ticks,
            [f"{j}\n{float(f'{f:.2g}'):g}" for j, f in zip(ticks, hertz, strict=True)],
        )
        ax.set(title=name, xlabel="Octave j, and its centre (Hz)")
    grid[0, 0].set_ylabel(f"Mean log2 power ({unit}²)")
    keys = color_keys(
        {state: colors[state] for state in window_groups(selfsim, labels)}
    )
    keys.append(line_key("fitted line", "black", linestyle="--", linewidth=0.8))
    add_keys(figure, [*keys, area_key("fitted band", FITTED)], axes)
    return finish_with_title(figure, selfsim, axes, show)


def _drawable(names: list[str]) -> list[str]:
    if not names:
        raise InputError("There is no log-scale diagram to draw. Compute U, M or M-bc.")
    return names
