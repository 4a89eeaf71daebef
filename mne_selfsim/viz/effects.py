"""Figures of a comparison: p-values, effect sizes, and whether they repeat."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..errors import InputError
from ..features.convert import channel_measure
from ..features.selfsim import SelfSim
from ..stats.comparison import Comparison
from ..stats.distributions import rank_channels
from ..stats.states import window_groups
from ..stats.windows import rows_of
from .keys import add_keys, color_keys, line_key, symbol_key
from .parts import (
    SMALLEST_P,
    TESTS,
    finish_with_title,
    label_colors,
    label_components,
    leader_name,
    main_measures,
    name_width,
    pair_name,
    tested_pairs,
)
from .style import (
    GREY,
    STATE_COLORS,
    WIDTH,
    Margins,
    make_axes,
    make_panels,
    measure_styles,
    plain,
)

PAIR_MARKERS = "osD^vP"
PAIR_COLORS = ("#000000", "#009E73", "#AA4499", "#999933", "#332288", "#56B4E9")
MAX_RANKED = 20  # channels


def plot_distributions(comparison: Comparison, *, axes: Any, show: bool) -> Figure:
    """Draw medians, quartiles and the 5–95 % range, an axes per estimator."""
    selfsim = comparison.selfsim
    groups = window_groups(selfsim, comparison.states)
    colors = label_colors(comparison.states)
    names = selfsim.estimators
    figure, grid = _estimator_axes(selfsim, axes)
    for ax, name in zip(grid.flat, names, strict=True):
        data = selfsim.get_data(name)
        for offset, (state, mask) in zip(
            _offsets(len(groups)), groups.items(), strict=True
        ):
            x = np.arange(1, data.shape[1] + 1) + offset
            q = np.quantile(data[mask], [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
            ax.vlines(x, q[0], q[4], colors[state], linewidth=0.8)
            ax.vlines(x, q[1], q[3], colors[state], linewidth=4)
            ax.plot(x, q[2], "_", color="black", markersize=7)
        label_components(ax, selfsim, name)
        ax.set_ylabel(plain(selfsim.measures[name].label))
    keys = color_keys(
        {f"{state} ({mask.sum()})": colors[state] for state, mask in groups.items()}
    )
    keys.append(symbol_key("median", "_", color="black"))
    keys.append(line_key("quartiles", "0.4", linewidth=4))
    keys.append(line_key("5–95 %", "0.4", linewidth=0.8))
    add_keys(figure, keys, axes)
    return finish_with_title(figure, selfsim, axes, show)


def plot_effects(comparison: Comparison, *, axes: Any, show: bool) -> Figure:
    """Draw AUCs with their intervals. A marker has its two states' colours."""
    selfsim = comparison.selfsim
    pairs = tested_pairs(comparison)
    table = comparison.effect_sizes()
    colors = label_colors(comparison.states)
    names = selfsim.estimators
    figure, grid = _estimator_axes(selfsim, axes)
    for ax, name in zip(grid.flat, names, strict=True):
        ax.axhline(0.5, color=GREY, linewidth=0.8)
        keys: list[Line2D] = []
        for offset, (a, b) in zip(_offsets(len(pairs)), pairs, strict=True):
            rows = rows_of(table, (a, b), name)
            x = rows["component"] + offset
            ax.vlines(x, rows["auc_low"], rows["auc_high"], "0.4", linewidth=0.8)
            keys += ax.plot(
                x,
                rows["auc"],
                PAIR_MARKERS[len(keys) % len(PAIR_MARKERS)],
                fillstyle="left",
                markerfacecolor=colors[a],
                markerfacecoloralt=colors[b],
                markeredgewidth=0,
                markersize=7,
                label=plain(f"P({a} > {b})"),
            )
        label_components(ax, selfsim, name)
        ax.set(ylabel=plain(f"AUC ({name})"), ylim=(-0.06, 1.06), yticks=[0, 0.5, 1])
    add_keys(figure, [*keys, *_interval_keys(comparison, table["auc_low"])], axes)
    return finish_with_title(figure, selfsim, axes, show)


def plot_octaves(comparison: Comparison, *, axes: Any, show: bool) -> Figure:
    """Draw each pair's change of power against frequency."""
    selfsim = comparison.selfsim
    table = comparison.by_octave()
    if table.empty:
        raise InputError(
            f"{selfsim.name} has no change by octave. That needs two states with "
            "windows, in a result that compute_selfsim of release 0.3.0 or later made."
        )
    figure, grid = make_axes(axes, figsize=(7.0, 3.6), margins=Margins(top=0.45))
    ax = grid[0, 0]
    keys = [ax.axvspan(*selfsim.band, color="0.93", label="fitted band")]
    ax.axhline(0, color=GREY, linewidth=0.8)
    pairs = table.groupby(["state_a", "state_b"], sort=False)
    # Matplotlib's own blue and orange would be taken for two of the states.
    styles = zip(cycle(PAIR_MARKERS), cycle(PAIR_COLORS))
    for (marker, color), ((a, b), rows) in zip(styles, pairs, strict=False):
        x = rows["frequency"]
        label = plain(f"{a} less {b}")
        (line,) = ax.plot(
            x, rows["difference"], marker=marker, color=color, label=label
        )
        ax.vlines(x, rows["low"], rows["high"], color, linewidth=0.8)
        keys.append(line)
    ax.set_xscale("log")
    centres = table["frequency"].unique()
    ax.set_xticks(centres, [f"{centre:.3g}" for centre in centres])
    ax.minorticks_off()
    ax.set(xlabel="Centre of the octave (Hz)", ylabel="Change of log2 power")
    add_keys(figure, [*keys, *_interval_keys(comparison, table["low"])], axes)
    return finish_with_title(figure, selfsim, axes, show)


def plot_channels(comparison: Comparison, *, axes: Any, show: bool) -> Figure:
    """Draw the differences of the channels that separate each pair best."""
    selfsim = comparison.selfsim
    name = channel_measure(selfsim)
    colors = label_colors(comparison.states)
    ranking = rank_channels(comparison)
    pairs = list(
        dict.fromkeys(zip(ranking["state_a"], ranking["state_b"], strict=True))
    )
    if not pairs:
        raise InputError(f"{selfsim.name} has no two states with windows to compare.")
    n_shown = min(len(selfsim.ch_names), MAX_RANKED)
    margins = Margins(
        left=1.3, right=0.3, top=0.75, between_columns=1.3, between_rows=1.05
    )
    order = "By AUC"
    if n_shown < len(selfsim.ch_names):
        order = f"The best {n_shown} of {len(selfsim.ch_names)}, by AUC"
    size = (2.6, 0.45 + 0.19 * n_shown)
    figure, panels = make_panels(axes, len(pairs), size, margins, per_row=3)
    for ax, pair in zip(panels, pairs, strict=True):
        rows = rows_of(ranking, pair, name).head(n_shown)
        places = rows["place"]
        ax.axvline(0, color=GREY, linewidth=0.8)
        ax.hlines(places, rows["difference_low"], rows["difference_high"], "0.4")
        ax.plot(rows["difference"], places, "o", color=colors[pair[0]])
        ax.set_yticks(places, map(plain, rows["channel"]), fontsize=8)
        ax.set_ylim(n_shown + 0.7, 0.3)
        ax.set_ylabel(order)
        ax.set(title=pair_name(pair), xlabel=plain(f"Difference of median {name}"))
    add_keys(figure, _interval_keys(comparison, ranking["difference_low"]), axes)
    return finish_with_title(figure, selfsim, axes, show)


def _interval_keys(comparison: Comparison, lows: pd.Series) -> list[Artist]:
    """Return the key to the intervals, unless there are none to draw."""
    if lows.isna().all():
        return []
    return [line_key(f"{100 * (1 - comparison.alpha):g} % interval", "0.4")]


def _estimator_axes(selfsim: SelfSim, axes: Any) -> tuple[Figure, np.ndarray]:
    count = len(selfsim.estimators)
    between = 0.45 + 0.75 * name_width(selfsim)
    size = (WIDTH, 0.4 + count * (1.45 + between))
    margins = Margins(top=0.5, between_rows=between)
    return make_axes(axes, count, figsize=size, margins=margins)


def _offsets(count: int) -> np.ndarray:
    return (np.arange(count) - (count - 1) / 2) * min(0.22, 0.8 / count)


def plot_p_values(comparison: Comparison, *, axes: Any, show: bool) -> Figure:
    """Draw the papers' test above the shift test, a column per pair."""
    pairs = tested_pairs(comparison)
    table = comparison.to_data_frame()
    styles = measure_styles(main_measures(comparison.selfsim))
    size = (max(5.0, WIDTH * len(pairs) / 3), 5.15)
    figure, grid = make_axes(
        axes,
        2,
        len(pairs),
        figsize=size,
        margins=Margins(left=1.0, top=0.75, between_columns=0.65),
        sharex=True,
    )
    for row, (column, test) in zip(grid, TESTS.items(), strict=True):
        for ax, pair in zip(row, pairs, strict=True):
            sizes = set()
            for name, style in styles.items():
                p = np.sort(rows_of(table, pair, name)[column])
                sizes.add(len(p))
                ax.plot(
                    np.arange(1, len(p) + 1),
                    np.log10(np.maximum(p, SMALLEST_P)),
                    markersize=3.5,
                    linewidth=0.8,
                    label=plain(name),
                    **style,
                )
            for count in sizes:  # two, where M and M-bc work in a subspace
                order = np.arange(1, count + 1)
                threshold = np.log10(comparison.alpha * order / count)
                (line,) = ax.plot(order, threshold, "--", color=GREY)
            line.set_label(f"Benjamini–Hochberg at {comparison.alpha:g}")
        row[0].set_ylabel(f"{test}\nlog10 p")
    for column_axes, pair in zip(grid.T, pairs, strict=True):
        column_axes[0].set_title(pair_name(pair))
        column_axes[1].set_xlabel("Components, sorted by p")
        column_axes[1].xaxis.get_major_locator().set_params(integer=True)
    add_keys(figure, [*grid[0, 0].lines[: len(styles)], line], axes)
    return finish_with_title(figure, comparison.selfsim, axes, show)


def plot_seizures(comparison: Comparison, *, axes: Any, show: bool) -> Figure:
    """Draw, for each pair's leading exponent, every seizure's AUC."""
    table = comparison.by_seizure()
    colors = label_colors(comparison.states)
    leaders = {}
    for row in comparison.summary().dropna(subset="component").itertuples():
        rows = rows_of(table, (row.state_a, row.state_b), row.estimator)
        if len(rows):
            leaders[row] = rows[rows["component"] == row.component]
    if not leaders:
        raise InputError("No tested pair of states involves a seizure.")
    size = (max(4.5, WIDTH * len(leaders) / 3), 3.3)
    figure, grid = make_axes(
        axes, 1, len(leaders), figsize=size, margins=Margins(top=0.75), sharey=True
    )
    for ax, (row, rows) in zip(grid.flat, leaders.items(), strict=True):
        x = rows["seizure"]
        ax.axhline(0.5, color=GREY, linewidth=0.8)
        ax.vlines(x, 0.5, rows["auc"], colors[row.state_a])
        ax.plot(x, rows["auc"], "o", color=colors[row.state_a])
        ax.plot(x, rows["auc_without"], "k_", markersize=12)
        pair = row.state_a, row.state_b
        name = plain(leader_name(comparison, pair, row.estimator, row.component))
        ax.set_title(f"{pair_name(pair)}\n{name}", fontsize=10)
        ax.set(
            xlabel="Seizure", ylim=(-0.05, 1.05), xlim=(x.min() - 0.6, x.max() + 0.6)
        )
        ax.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    grid[0, 0].set_ylabel("AUC")
    keys = [
        symbol_key("this seizure", "o", color="0.4"),
        symbol_key("all but this one", "_", color="black", markersize=12),
    ]
    add_keys(figure, keys, axes)
    return finish_with_title(figure, comparison.selfsim, axes, show)


def plot_estimators(comparison: Comparison, *, axes: Any, show: bool) -> Figure:
    """Draw the held-out AUC of each estimator, over what rotated labels reach."""
    pairs = tested_pairs(comparison)
    table = comparison.by_estimator()
    styles = measure_styles(main_measures(comparison.selfsim))
    margins = Margins(top=0.75, between_columns=0.7, between_rows=1.05)
    size = (3.5 if len(pairs) == 1 else 2.5, 1.95)
    figure, panels = make_panels(axes, len(pairs), size, margins, per_row=3)
    for ax, pair in zip(panels, pairs, strict=True):
        rows = [rows_of(table, pair, name).iloc[0] for name in styles]
        x = np.arange(len(rows))
        reach = [row["chance_95"] for row in rows]
        ax.bar(x, reach, 0.5, color="0.88", label="95 % of rotated labels")
        ax.hlines(
            [row["chance"] for row in rows], x - 0.25, x + 0.25, GREY, label="chance"
        )
        for position, style, row in zip(x, styles.values(), rows, strict=True):
            ax.plot(position, row["held_out_auc"], markersize=8, **style)
        if not rows[0]["n_folds"]:
            ax.text(x.mean(), 0.5, "too little to hold out", ha="center")
        ax.set_xticks(x, map(plain, styles), fontsize=10 - len(x) // 2)
        ax.set(
            title=pair_name(pair),
            xlabel="Measure",
            ylabel="Held-out AUC",
            xlim=(-0.6, len(x) - 0.4),
            ylim=(0, 1.05),
        )
    add_keys(figure, panels[0].get_legend_handles_labels()[0], axes)
    return finish_with_title(figure, comparison.selfsim, axes, show)


def plot_preictal_lengths(comparison: Comparison, *, axes: Any, show: bool) -> Figure:
    """Draw the joint shift test of preictal against interictal, by preictal length."""
    table = comparison.by_preictal_length()
    figure, grid = make_axes(axes, figsize=(5.0, 3.0), margins=Margins())
    ax = grid[0, 0]
    minutes = table["preictal"] / 60
    ax.plot(minutes, np.log10(table["p_joint"]), "o-", color=STATE_COLORS["preictal"])
    level = comparison.alpha
    ax.axhline(np.log10(level), color=GREY, linestyle="--", label=f"p = {level:g}")
    ax.set(xlabel="Preictal length (min)", ylabel="Shift test, log10 p", xticks=minutes)
    ax.set_title("preictal vs interictal")
    ax.set_ylim(top=0.05)
    add_keys(figure, ax.get_legend_handles_labels()[0], axes)
    return finish_with_title(figure, comparison.selfsim, axes, show)
