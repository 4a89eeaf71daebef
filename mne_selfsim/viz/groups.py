"""Figures of a group comparison: each person's values, and maps of the difference."""

import math
from typing import Any

import mne
import numpy as np
from matplotlib.figure import Figure

from ..errors import InputError
from ..stats.persons.result import GroupComparison
from .group_data import difference_maps, person_charts
from .style import (
    DIVERGING,
    GREY,
    finish,
    make_axes,
    mark_as_simulated,
    plain,
    state_colors,
)

HEAD_RADIUS = 0.095  # metres, for positions at 1 from the centre


def plot_persons(group: GroupComparison, *, axes: Any, show: bool) -> Figure:
    """Draw a dot per person and level. Lines join one person's conditions."""
    charts = list(person_charts(group))
    if not charts:
        raise InputError("No person has a usable window, so there is nothing to draw.")
    measures = list(dict.fromkeys(chart.measure for chart in charts))
    by_measure = [[c for c in charts if c.measure == name] for name in measures]
    n_bands = max(map(len, by_measure))
    size = (len(measures) * (1.4 + 0.9 * len(group.levels)), 0.4 + 2.8 * n_bands)
    figure, grid = make_axes(axes, n_bands, len(measures), figsize=size)
    colors = state_colors(group.levels)
    places = np.arange(len(group.levels))
    for column, measure_charts in zip(grid.T, by_measure, strict=True):
        for ax in column[len(measure_charts) :]:
            ax.set_axis_off()
        for ax, chart in zip(column, measure_charts, strict=False):
            offsets = np.linspace(-0.12, 0.12, len(chart.values))
            x = places + offsets[:, None]
            if group.between is None:
                ax.plot(x.T, chart.values.T, color=GREY, linewidth=0.6, zorder=1)
            for place, level in zip(places, group.levels, strict=True):
                ax.scatter(x[:, place], chart.values[level], s=16, color=colors[level])
            ax.set_xticks(places, map(plain, group.levels))
            ax.set_xlim(-0.5, len(places) - 0.5)
            ax.set_title(plain(chart.title), fontsize=10)
        column[0].set_ylabel("Each person's median")
    return _finish(figure, group, axes, show)


def plot_difference_maps(group: GroupComparison, *, axes: Any, show: bool) -> Figure:
    """Draw a scalp map per pair of levels and band, and ring what differs."""
    maps = list(difference_maps(group))
    if not maps:
        raise InputError(
            "A scalp map needs a measure with a value per channel, such as U, and four "
            "channels with positions on the scalp. to_data_frame lists the channels."
        )
    n_pairs = len({scalp.pair for scalp in maps})
    n_columns = math.ceil(len(maps) / n_pairs)
    size = (3.6 * n_columns, 0.3 + 3.1 * n_pairs)
    figure, grid = make_axes(axes, n_pairs, n_columns, figsize=size)
    for ax in grid.flat[len(maps) :]:
        ax.set_axis_off()
    for ax, scalp in zip(grid.flat, maps, strict=False):
        channels = scalp.channels
        limit = channels["difference"].abs().max() or 1.0
        image, _ = mne.viz.plot_topomap(
            channels["difference"].to_numpy(float),
            HEAD_RADIUS * channels[["x", "y"]].to_numpy(float),
            axes=ax,
            vlim=(-limit, limit),
            cmap=DIVERGING,
            contours=0,
            sphere=HEAD_RADIUS,
            image_interp="linear",  # a cubic would invent peaks between the channels
            mask=channels["differs"].to_numpy(bool),
            mask_params={"markerfacecolor": "w", "markersize": 6},
            show=False,
        )
        a, b = scalp.pair
        ax.set_title(plain(f"{a} less {b}\n{scalp.title}"), fontsize=10)
        test = "cluster" if scalp.by_clusters else "adjusted"
        ax.set_xlabel(f"Rings: {test} p ≤ {group.alpha:g}", fontsize=8)
        figure.colorbar(image, ax=ax, shrink=0.7)
    return _finish(figure, group, axes, show)


def _finish(figure: Figure, group: GroupComparison, axes: Any, show: bool) -> Figure:
    if group.simulated and axes is None:
        figure.suptitle("Simulated data", fontsize=9, color="0.35")
    elif group.simulated:  # the figure is the caller's, so only the axes are marked
        mark_as_simulated(axes)
    return finish(figure, show)
