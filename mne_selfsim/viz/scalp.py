"""Measures of channels, and the patterns of sources, on the scalp."""

import math
from typing import Any, NamedTuple

import mne
import numpy as np
from matplotlib.figure import Figure

from ..channels.positions import (
    FEWEST_CHANNELS,
    electrode_potentials,
    placed_info,
    unmapped_channels,
)
from ..errors import InputError
from ..features.convert import channel_measure
from ..features.selfsim import SelfSim
from ..features.sensors import INTRACRANIAL_TYPES, has_meg
from ..stats.comparison import Comparison
from ..stats.states import resolve_states, window_groups
from ..stats.windows import rows_of
from .keys import add_keys, color_keys, symbol_key
from .parts import (
    can_map,
    differing_sources,
    finish_with_title,
    pair_name,
    short_name,
    tested_pairs,
)
from .style import DIVERGING, Margins, make_axes, make_panels, plain

SOURCES_PER_ROW = 7
WHOLE_HEAD = 16  # channels
# A fixed head, since a handful of channels would not fit a sphere.
HEAD = (0.0, 0.015, 0.02, 0.095)


class ScalpMap(NamedTuple):
    """A value per channel, and which channels to ring."""

    title: str
    values: np.ndarray
    rings: np.ndarray | None = None


def plot_medians(selfsim: SelfSim, states: Any, *, axes: Any, show: bool) -> Figure:
    """Draw a map of a measure's median per state."""
    groups = window_groups(selfsim, resolve_states(selfsim, states))
    data = selfsim.get_data(channel_measure(selfsim))
    maps = [
        ScalpMap(short_name(state), np.median(data[mask], axis=0))
        for state, mask in groups.items()
    ]
    figure = _draw(selfsim, maps, axes, centred=False)
    return finish_with_title(figure, selfsim, axes, show)


def plot_differences(comparison: Comparison, *, axes: Any, show: bool) -> Figure:
    """Draw a map of the differences per pair, ringing the shift test's discoveries."""
    effects = comparison.effect_sizes()
    tests = comparison.to_data_frame()
    name = channel_measure(comparison.selfsim)
    maps = [
        ScalpMap(
            title=pair_name(pair),
            values=rows_of(effects, pair, name)["difference"].to_numpy(),
            rings=rows_of(tests, pair, name)["q_shift"].to_numpy() <= comparison.alpha,
        )
        for pair in tested_pairs(comparison)
    ]
    figure = _draw(comparison.selfsim, maps, axes, centred=True)
    ring = symbol_key("discovered by the shift test", "o", color="k", fillstyle="none")
    add_keys(figure, [ring], axes)
    return finish_with_title(figure, comparison.selfsim, axes, show)


def plot_sources(
    selfsim: SelfSim, *, axes: Any, show: bool, comparison: Comparison | None = None
) -> Figure:
    """Draw each source's pattern at the electrodes, the unreliable ones in grey.

    With a comparison, a star marks each source that the shift test discovers.
    """
    sources = selfsim.sources
    if sources is None:
        raise InputError(
            f'{selfsim.name} has no sources. Add "U-source" to estimators.'
        )
    electrodes, potentials = electrode_potentials(selfsim.info, sources.patterns)
    info, picks = _placed(electrodes, selfsim.name)
    count = len(sources.filters)
    columns = count if axes is not None else min(count, SOURCES_PER_ROW)
    rows = math.ceil(count / columns)
    figure, grid = make_axes(
        axes,
        rows,
        columns,
        figsize=(max(1.4 * columns, 5), 0.6 + 1.7 * rows),
        margins=Margins(left=0.1, right=0.1, top=0.7, bottom=0.1, between_rows=0.45),
    )
    differing = {} if comparison is None else differing_sources(comparison)
    for k, pattern in enumerate(potentials[picks].T):
        ax = grid.flat[k]
        peak = pattern[abs(pattern).argmax()]
        reliable = sources.reliable[k]
        colors = "RdBu_r" if reliable else "Greys"
        star = "★ " if k in differing else ""
        _topomap(ax, pattern / peak, info, (-1, 1), colors, None)
        reliability = f"r = {sources.reliability[k]:.2f}".replace("nan", "?")
        ax.set_title(
            f"{star}Source {k + 1}\n{reliability}{'' if reliable else ', unreliable'}",
            fontsize=8,
            color="black" if reliable else "0.4",
        )
    for ax in grid.flat[count:]:
        ax.set_axis_off()
    keys = color_keys({"the sign of the peak": "#B2182B", "the other sign": "#2166AC"})
    keys.append(symbol_key("r: correlation between the recording's halves", ""))
    if differing:
        name = "differs between some states, by the shift test"
        keys.append(symbol_key(name, "*", color="black", markersize=9))
    if differing or axes is None:  # the caller's first axes has little room for keys
        add_keys(figure, keys, axes)
    return finish_with_title(figure, selfsim, axes, show)


def _placed(info: mne.Info, name: str) -> tuple[mne.Info, np.ndarray]:
    """Return the channels that can be drawn, and their indices."""
    types = set(info.get_channel_types()) if info.ch_names else set()
    if types & INTRACRANIAL_TYPES:
        raise InputError(
            f"{name}: intracranial contacts have no place on the scalp, whatever their "
            "names. Use to_data_frame, or plot, which shows each contact."
        )
    if has_meg(info):
        return _placed_magnetometers(info, name)
    if not can_map(info):
        raise InputError(
            f"{name}: a scalp map needs {FEWEST_CHANNELS} channels with known "
            "positions. Give the channels 10–20 names, or set a montage on the Raw."
        )
    picks = np.flatnonzero(~np.isin(info.ch_names, unmapped_channels(info)))
    return mne.pick_info(placed_info(info, 1.0), picks, verbose="error"), picks


def _placed_magnetometers(info: mne.Info, name: str) -> tuple[mne.Info, np.ndarray]:
    """Return the magnetometers. MNE would merge gradiometers as if they were fields."""
    picks = mne.pick_types(info, meg="mag", ref_meg=False)
    positions = np.array([info["chs"][pick]["loc"][:3] for pick in picks])
    if len(picks) < FEWEST_CHANNELS or not np.isfinite(positions).all():
        raise InputError(
            f"{name}: a map of MEG sensors needs {FEWEST_CHANNELS} magnetometers with "
            'positions. Compute with picks="mag", or use to_evoked.'
        )
    return mne.pick_info(info, picks, verbose="error"), picks


def _topomap(
    ax: Any,
    values: np.ndarray,
    info: mne.Info,
    limits: tuple[float, float],
    cmap: str,
    mask: np.ndarray | None,
) -> Any:
    return mne.viz.plot_topomap(
        values,
        info,
        axes=ax,
        vlim=limits,
        cmap=cmap,
        contours=0,
        sphere=HEAD,
        image_interp="linear",  # a cubic would invent peaks between the channels
        extrapolate="head" if len(values) >= WHOLE_HEAD else "local",
        mask=mask,
        mask_params={"markerfacecolor": "w", "markersize": 5},
        show=False,
    )[0]


def _draw(
    selfsim: SelfSim, maps: list[ScalpMap], axes: Any, *, centred: bool
) -> Figure:
    info, picks = _placed(selfsim.info, selfsim.name)
    values = np.array([scalp.values for scalp in maps])[:, picks]
    limit = abs(values).max() or 1.0
    limits = (-limit, limit) if centred else (values.min(), values.max())
    margins = Margins(left=0.1, right=1.2, top=0.75, bottom=0.1, between_rows=0.55)
    figure, panels = make_panels(axes, len(maps), (2.7, 2.5), margins)
    colors = DIVERGING if centred else "viridis"
    for ax, scalp, row in zip(panels, maps, values, strict=True):
        rings = None if scalp.rings is None else scalp.rings[picks]
        image = _topomap(ax, row, info, limits, colors, rings)
        ax.set_title(scalp.title)
    what = plain(selfsim.measures[channel_measure(selfsim)].label)
    label = f"Difference of median {what}" if centred else f"Median {what}"
    figure.colorbar(image, cax=ax.inset_axes((1.05, 0.05, 0.05, 0.9)), label=label)
    return figure
