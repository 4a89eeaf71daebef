"""U on the scalp."""

from typing import Any

import mne
import numpy as np
from matplotlib.figure import Figure

from ..channels.positions import placed_info, unmapped_channels
from ..errors import InputError
from ..features.selfsim import SelfSim
from ..stats.comparison import Comparison, rows_of
from ..stats.states import resolve_states, window_groups
from .parts import pair_name, signed, tested_pairs
from .style import DIVERGING, Margins, make_axes, plain

FEWEST_CHANNELS = 4
WHOLE_HEAD = 16  # channels
# A fixed head, since a handful of channels would not fit a sphere.
HEAD = (0.0, 0.015, 0.02, 0.095)


def plot_medians(selfsim: SelfSim, states: Any, *, axes: Any, show: bool) -> Figure:
    """Draw a map of median U per state."""
    groups = window_groups(selfsim, resolve_states(selfsim, states))
    data = selfsim.get_data("U")
    maps = {plain(s): np.median(data[mask], axis=0) for s, mask in groups.items()}
    figure = _draw(selfsim, maps, {}, axes, centred=False)
    return signed(figure, selfsim, axes, show)


def plot_differences(comparison: Comparison, *, axes: Any, show: bool) -> Figure:
    """Draw a map of the differences per pair, ringing the shift test's discoveries."""
    effects, tests = comparison.effect_sizes(), comparison.to_data_frame()
    maps, marks = {}, {}
    for pair in tested_pairs(comparison):
        maps[pair_name(pair)] = rows_of(effects, pair, "U")["difference"].to_numpy()
        q = rows_of(tests, pair, "U")["q_shift"].to_numpy()
        marks[pair_name(pair)] = q <= comparison.alpha
    figure = _draw(comparison.selfsim, maps, marks, axes, centred=True)
    return signed(figure, comparison.selfsim, axes, show)


def _draw(
    selfsim: SelfSim,
    maps: dict[str, np.ndarray],
    marks: dict[str, np.ndarray],
    axes: Any,
    *,
    centred: bool,
) -> Figure:
    picks = np.flatnonzero(~np.isin(selfsim.ch_names, unmapped_channels(selfsim.info)))
    if len(picks) < FEWEST_CHANNELS:
        raise InputError(
            f"{selfsim.name}: a scalp map needs {FEWEST_CHANNELS} channels with known "
            "positions. Give the channels 10–20 names, or set a montage on the Raw."
        )
    info = mne.pick_info(placed_info(selfsim.info, 1.0), picks, verbose="error")
    values = np.array(list(maps.values()))[:, picks]
    limit = max(abs(values).max(), 1e-3)
    limits = (-limit, limit) if centred else (values.min(), values.max())
    figure, grid = make_axes(
        axes,
        1,
        len(maps),
        figsize=(1.4 + 2.8 * len(maps), 3.2),
        margins=Margins(left=0.1, right=1.2, bottom=0.1),
    )
    for ax, name, row in zip(grid.flat, maps, values, strict=True):
        image, _ = mne.viz.plot_topomap(
            row,
            info,
            axes=ax,
            vlim=limits,
            cmap=DIVERGING if centred else "viridis",
            contours=0,
            sphere=HEAD,
            image_interp="linear",  # a cubic would invent peaks between the channels
            extrapolate="head" if len(picks) >= WHOLE_HEAD else "local",
            mask=marks[name][picks] if marks else None,
            mask_params={"markerfacecolor": "w", "markersize": 5},
            show=False,
        )
        ax.set_title(name)
    label = "Difference of median H (U)" if centred else "Median H (U)"
    figure.colorbar(image, cax=ax.inset_axes((1.05, 0.05, 0.05, 0.9)), label=label)
    return figure
