"""The exponents around the onsets of seizures or of annotations."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..errors import InputError
from ..features.convert import channel_measure
from ..features.events import check_descriptions
from ..features.selfsim import SelfSim
from ..stats.states import label_annotations, resolve_states, window_groups
from ..wording import count
from .keys import add_keys, color_keys, line_key
from .parts import (
    finish_with_title,
    label_colors,
    main_measures,
    name_width,
)
from .style import DIVERGING, GREY, STATE_COLORS, WIDTH, Margins, make_axes, plain
from .timeline import label_rows, time_unit

BEFORE, AFTER = 3600.0, 1800.0  # seconds around the onset of a seizure
MAX_LANE_NAMES = 50


class Onset(NamedTuple):
    """A seizure or an annotation, with the usable windows around it."""

    name: str
    rows: np.ndarray
    delays: np.ndarray  # of the windows' centres after the onset, in seconds


def plot_onsets(
    selfsim: SelfSim,
    states: Any,
    *,
    annotations: str | Sequence[str] | None,
    channels: bool,
    axes: Any,
    show: bool,
) -> Figure:
    """Draw the exponents around each onset of a seizure or of some annotations."""
    onsets = _onsets(selfsim, annotations)
    if channels:
        figure = _draw_channels(selfsim, onsets, axes)
    else:
        labels = _labels(selfsim, states, annotations)
        figure = _draw_lanes(selfsim, labels, onsets, axes)
    return finish_with_title(figure, selfsim, axes, show)


def _labels(
    selfsim: SelfSim, states: Any, annotations: str | Sequence[str] | None
) -> pd.Series:
    """Return the states. Without seizures, they default to the annotations shown."""
    has_own_states = selfsim.is_epoched or len(selfsim.seizures) > 0
    if states is not None or annotations is None or has_own_states:
        return resolve_states(selfsim, states)
    return label_annotations(selfsim, descriptions=np.ravel(annotations).tolist())


def _onsets(selfsim: SelfSim, annotations: str | Sequence[str] | None) -> list[Onset]:
    """Return the events that have usable windows around them."""
    if annotations is None:
        events = selfsim.seizures.assign(description="Seizure")
        before, after = BEFORE, AFTER
    else:
        events = _annotations(selfsim, annotations)
        length = max(events["duration"].median(), selfsim.parameters["duration"])
        before, after = 2 * length, 3 * length
    numbers = events.groupby("description").cumcount() + 1
    windows = selfsim.metadata
    centres = windows["time"].to_numpy() + selfsim.parameters["duration"] / 2
    onsets = []
    for event, number in zip(events.itertuples(), numbers, strict=True):
        near = windows["time"].between(event.time - before, event.time + after)
        rows = np.flatnonzero(near & windows["ok"] & (windows["clock"] == event.clock))
        if len(rows):
            name = plain(f"{event.description} {number}")
            onsets.append(Onset(name, rows, centres[rows] - event.time))
    if not onsets:
        what = "a seizure" if annotations is None else "those annotations"
        raise InputError(f"{selfsim.name} has no usable window near {what}.")
    return onsets


def _annotations(selfsim: SelfSim, wanted: str | Sequence[str]) -> pd.DataFrame:
    check_descriptions(selfsim.name, selfsim.annotations, wanted)
    is_wanted = selfsim.annotations["description"].isin(np.ravel(wanted))
    return selfsim.annotations[is_wanted]


def _draw_lanes(
    selfsim: SelfSim, labels: pd.Series, onsets: list[Onset], axes: Any
) -> Figure:
    """Draw the mean over components, one event beneath the other."""
    groups = window_groups(selfsim, labels)
    colors = label_colors(labels)
    rows = np.concatenate([onset.rows for onset in onsets])
    delays = np.concatenate([onset.delays for onset in onsets])
    unit, unit_name = time_unit(np.ptp(delays))
    x = delays / unit
    sizes = [len(onset.rows) for onset in onsets]
    lanes = np.repeat(np.arange(len(onsets)), sizes)
    breaks = np.flatnonzero(np.diff(lanes)) + 1

    measures = main_measures(selfsim)
    names = [name for name in measures if selfsim.measures[name].is_hurst]
    if not names:
        names = measures[:1]
    figure, grid = make_axes(
        axes,
        1,
        len(names),
        figsize=(WIDTH, min(2.3 + 0.6 * len(onsets), 14)),
        margins=Margins(left=1.2),
        sharex=True,
        sharey=True,
    )
    means = [selfsim.get_data(estimator).mean(axis=1)[rows] for estimator in names]
    means = [mean - np.median(mean) for mean in means]
    largest_swing = np.quantile(np.abs(means), 0.995)
    spacing = float(f"{1.5 * largest_swing:.1g}") or 1.0  # rounded to one digit
    dots: dict[str, Any] = {
        "markersize": 2.5 if max(sizes) > 60 else 6,
        "rasterized": True,
    }
    levels = -np.arange(len(onsets))
    for ax, estimator, mean in zip(grid.flat, names, means, strict=True):
        y = mean / spacing - lanes
        ax.hlines(levels, x.min(), x.max(), "0.85", zorder=1)
        ax.axvline(0, color=STATE_COLORS["ictal"], linewidth=0.7)
        # Thin lines tie each dot to its event, where the lanes overlap.
        ax.plot(*np.insert([x, y], breaks, np.nan, 1), "0.8", linewidth=0.5)
        ax.plot(x, y, ".", color=GREY, **dots)
        for state, mask in groups.items():
            ax.plot(x[mask[rows]], y[mask[rows]], ".", color=colors[state], **dots)
        ax.set_title(plain(estimator), loc="left")
        ax.set_xlabel(f"Time from onset ({unit_name})")
    stride = len(onsets) // MAX_LANE_NAMES + 1
    first = grid[0, 0]
    first.set_yticks(levels[::stride], [onset.name for onset in onsets[::stride]])
    first.set_ylabel(
        f"Mean {selfsim.measures[names[0]].noun} (lines {spacing:g} apart)"
    )
    shown = {state: colors[state] for state in groups if groups[state][rows].any()}
    keys = color_keys(shown | {"unlabelled": GREY})
    add_keys(figure, [*keys, line_key("onset", STATE_COLORS["ictal"])], axes)
    return figure


def _draw_channels(selfsim: SelfSim, onsets: list[Onset], axes: Any) -> Figure:
    """Draw each channel's mean over the events as a row of a heat map."""
    name = channel_measure(selfsim)
    values = selfsim.get_data(name)[np.concatenate([onset.rows for onset in onsets])]
    delays = np.concatenate([onset.delays for onset in onsets])
    # No bin is narrower than a window, or most would be empty.
    width = max(selfsim.parameters["duration"], selfsim.parameters["step"])
    bins = np.floor(delays / width).astype(int)
    columns = np.arange(bins.min(), bins.max() + 1)
    changes = pd.DataFrame(values - np.median(values, axis=0))
    image = changes.groupby(bins).mean().reindex(columns).to_numpy().T

    figure, grid = make_axes(
        axes,
        1,
        figsize=(WIDTH, 4.0),
        margins=Margins(left=max(0.95, 0.55 + name_width(selfsim)), right=1.05),
    )
    ax = grid[0, 0]
    unit, unit_name = time_unit(np.ptp(delays))
    left, right = width / unit * columns[0], width / unit * (columns[-1] + 1)
    limit = float(np.nanquantile(abs(image), 0.99)) or 1.0
    ax.set_facecolor("0.75")
    drawn = ax.imshow(
        image,
        cmap=DIVERGING,
        vmin=-limit,
        vmax=limit,
        origin="lower",
        aspect="auto",
        extent=(left, right, 0.5, len(image) + 0.5),
        interpolation="nearest",
    )
    ax.axvline(0, color="black", linewidth=0.7)
    label_rows(ax, selfsim, name)
    ax.set_xlabel(f"Time from onset ({unit_name})")
    ax.set_title(f"Mean over {count(len(onsets), 'onset')}", loc="left")
    bar = figure.colorbar(drawn, cax=ax.inset_axes((1.015, 0.05, 0.015, 0.9)))
    bar.set_label(plain(f"{selfsim.measures[name].label}, less its median"))
    return figure
