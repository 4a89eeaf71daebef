"""The exponents over time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import AsinhNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..features.convert import leading_measure
from ..features.selfsim import SelfSim
from ..stats.states import ALL, resolve_states, window_groups
from .keys import add_keys, area_key, color_keys
from .parts import (
    finish_with_title,
    label_colors,
    main_measures,
    name_width,
    tick_names,
)
from .style import DIVERGING, GREY, STATE_COLORS, WIDTH, Margins, make_axes, plain

N_COLUMNS = 900  # of a heat map
NO_WINDOW = "0.75"


def plot_timeline(selfsim: SelfSim, states: Any, *, axes: Any, show: bool) -> Figure:
    """Draw files, states and seizures, the mean exponent, and heat maps."""
    labels = resolve_states(selfsim, states)
    groups = window_groups(selfsim, labels)
    colors = label_colors(labels)
    margins = Margins(left=max(0.95, 0.55 + name_width(selfsim)), right=1.15, top=0.35)
    names = main_measures(selfsim)
    leading = leading_measure(selfsim)
    ratios = [0.7, 1.1, *(1.5 if tick_names(selfsim, name) else 1 for name in names)]
    figure, grid = make_axes(
        axes,
        len(ratios),
        figsize=(WIDTH, 1.1 + 1.2 * sum(ratios)),
        margins=margins,
        sharex=True,
        height_ratios=ratios,
    )
    strip, course, *maps = grid[:, 0]
    files = selfsim.recordings
    duration = selfsim.parameters["duration"]
    times = selfsim.metadata["time"].to_numpy()
    span = (
        min(files["start"].min(), times.min()),
        (files["start"] + files["duration"]).max(),
    )
    unit, unit_name = time_unit(span[1] - span[0])

    bars = files[["start", "duration"]].to_numpy() / unit
    strip.broken_barh(bars, (1.1, 0.8), facecolors=["0.6", "0.8"])
    for state, mask in groups.items():
        bars = _runs(times[mask], duration) / unit
        strip.broken_barh(bars, (0.1, 0.8), color=colors[state], linewidth=0.4)
    onsets = selfsim.seizures["time"].to_numpy(float)
    onsets = onsets[(span[0] <= onsets) & (onsets <= span[1])] / unit
    strip.set_yticks([0.5, 1.5], ["States", "Files"])
    strip.set_ylim(0, 3)
    keys = color_keys({state: colors[state] for state in groups})
    if (selfsim.metadata["ok"] & labels.isna()).any() and ALL not in groups:
        keys += color_keys({"unlabelled": GREY})
    if len(onsets):
        keys += strip.plot(
            onsets,
            np.full(len(onsets), 2.5),
            "v",
            color=STATE_COLORS["ictal"],
            label="seizure onset",
            clip_on=False,
        )

    mean = selfsim.get_data(leading).mean(axis=1)
    centres = (times + duration / 2) / unit
    dots: dict[str, Any] = {
        "markersize": 2 if len(mean) > 300 else 6,
        "rasterized": True,
    }
    course.plot(centres, mean, ".", color=GREY, **dots)
    for state, mask in reversed(groups.items()):
        course.plot(centres[mask], mean[mask], ".", color=colors[state], **dots)
    course.set_ylabel(plain(f"Mean\n{selfsim.measures[leading].label}"))

    images = {name: _binned(selfsim, name, span) for name in names}
    for ax, (estimator, image) in zip(maps, images.items(), strict=True):
        bulk, limit = _color_scale(selfsim, images, estimator)
        extent = (span[0] / unit, span[1] / unit, 0.5, len(image) + 0.5)
        ax.set_facecolor(NO_WINDOW)
        drawn = ax.imshow(
            image,
            cmap=DIVERGING,
            norm=AsinhNorm(bulk, vmin=-limit, vmax=limit),
            origin="lower",
            aspect="auto",
            extent=extent,
            interpolation="nearest",
        )
        label_rows(ax, selfsim, estimator)
        bar = figure.colorbar(drawn, cax=ax.inset_axes((1.015, 0.05, 0.015, 0.9)))
        ticks = [float(f"{size:.1g}") for size in (bulk, 0.7 * limit)]
        ticks = sorted({0.0, *ticks, *(-tick for tick in ticks)})
        bar.set_ticks(ticks, labels=[f"{tick:g}".replace("-", "−") for tick in ticks])
        bar.minorticks_off()
        bar.set_label("less its median", fontsize=8)
        bar.ax.tick_params(labelsize=8)
    unknown = " (gaps between files unknown)" if files["clock"].nunique() > 1 else ""
    maps[-1].set_xlabel(f"Time ({unit_name}){unknown}")
    for ax in grid.flat:
        ax.set_xlim(span[0] / unit, span[1] / unit)
    if any(np.isnan(image).any() for image in images.values()):
        keys.append(area_key("no usable window", NO_WINDOW))
    add_keys(figure, keys, axes)
    return finish_with_title(figure, selfsim, axes, show)


def _color_scale(
    selfsim: SelfSim, images: dict[str, np.ndarray], name: str
) -> tuple[float, float]:
    """Return up to where a heat map's scale is linear, and where it ends.

    Beyond that it is logarithmic, so that a seizure shows detail too. All exponents
    share one scale.
    """
    alike = [n for n in images if n == name or _are_exponents(selfsim, n, name)]
    sizes = abs(np.vstack([images[other] for other in alike]))
    limit = float(np.nanmax(sizes)) or 1.0
    bulk = float(np.nanquantile(sizes, 0.95))
    return float(np.clip(bulk, limit / 20, limit / 4)), limit


def _are_exponents(selfsim: SelfSim, *names: str) -> bool:
    return all(selfsim.measures[name].is_hurst for name in names)


def time_unit(seconds: float) -> tuple[float, str]:
    """Return the seconds in the unit for an axis of this length, and its name."""
    if seconds > 7200:
        return 3600, "h"
    return (60, "min") if seconds > 600 else (1, "s")


def _runs(times: np.ndarray, duration: float) -> np.ndarray:
    """Merge windows that touch into (start, length) bars."""
    times = np.sort(times)
    opens = np.r_[True, np.diff(times) > duration + 1e-6]
    return np.c_[times[opens], times[np.roll(opens, -1)] + duration - times[opens]]


def _binned(selfsim: SelfSim, estimator: str, span: tuple[float, float]) -> np.ndarray:
    """Return (components, columns): the mean of the windows that reach each column."""
    rows = np.flatnonzero(selfsim.metadata["ok"])
    rows = rows[np.argsort(selfsim.metadata["time"].to_numpy()[rows])]
    times = selfsim.metadata["time"].to_numpy()[rows]
    duration = selfsim.parameters["duration"]
    edges = np.linspace(*span, N_COLUMNS + 1)
    first = np.searchsorted(times + duration, edges[:-1], "right")
    stop = np.searchsorted(times, edges[1:], "left")
    image = []
    for component in selfsim.get_data(estimator).T:
        sums = np.r_[0, np.cumsum(component[rows] - np.median(component[rows]))]
        image.append(sums[stop] - sums[first])
    return np.array(image) / np.where(stop > first, stop - first, np.nan)


def label_rows(ax: Axes, selfsim: SelfSim, estimator: str) -> None:
    """Label the y axis of a heat map with a measure's components."""
    names = tick_names(selfsim, estimator)
    kind = selfsim.measures[estimator].components
    if names:
        every = len(names) // 20 + 1
        ticks = np.arange(1, len(names) + 1)[::every]
        ax.set_yticks(ticks, map(plain, names[::every]), fontsize=6)
    else:
        ax.yaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    if kind in ("column", "single"):
        ax.set_ylabel(plain(estimator))
    else:
        ax.set_ylabel(f"{plain(estimator)}\n{kind}")
