"""The report's sections of figures and tables."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from ..channels.positions import unmapped_channels
from ..features.selfsim import with_diagrams
from ..markup import badge, heading, pair_names, paragraph, picture, table
from ..stats.comparison import Comparison, has_seizure_states
from ..stats.sample import is_preictal_pair
from ..stats.verdict import DIFFERS
from ..viz.parts import can_map
from ..viz.style import offscreen
from ..viz.timeline import onset_windows
from ..wording import some
from .tables import checks_table

BENT = 3.0  # times the departure that sampling error explains
MAX_PAIRS_DRAWN = 10


def timeline_section(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """Show the whole recording, then each onset."""
    selfsim, states = comparisons[0].selfsim, comparisons[0].states
    yield figure(
        selfsim.plot,
        "The recording. From the top: seizures, files and states; each window's mean "
        "exponent, grey if unlabelled; and every exponent less its own median, grey "
        "where there is no usable window.",
        states=states,
    )
    if onset_windows(selfsim):
        yield figure(
            selfsim.plot_onsets,
            "The course around each onset. A dot is one window's mean exponent, and "
            "each line marks the median of all the dots.",
            states=states,
        )


def papers_section(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """Show the EEG figures of Lucas 2024, for each window length."""
    for comparison in comparisons:
        yield _length_heading(comparison)
        names = with_diagrams(comparison.selfsim)
        if names and len(comparison.selfsim.get_diagrams(names[0])[0]):
            yield figure(
                comparison.selfsim.plot_diagrams,
                "Log-scale diagrams, as in Fig. 7 of Lucas 2024. A line is one "
                "component's mean over a state's windows. The exponents are fitted in "
                "the shaded octaves; M-bc is not defined beyond them.",
                states=comparison.states,
            )
        if _drawable(comparison):
            yield figure(
                comparison.plot,
                "Sorted p-values. Above is the papers' test, as in Fig. 8 of Lucas "
                "2024; below, the shift test. The discoveries are all points up to the "
                "last one under the dashed line.",
            )
        else:
            yield _nothing_drawn(comparison)


def effects_section(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """Show where and by how much the states differ."""
    comparison = comparisons[0]
    selfsim = comparison.selfsim
    yield figure(
        comparison.plot_distributions,
        "The exponents by state: median, quartiles and the 5–95 % range of the "
        "windows. A rank of M or M-bc is a mixture of channels, with no place on the "
        "scalp.",
    )
    if _drawable(comparison):
        yield figure(
            comparison.plot_effects,
            f"Effect sizes. The {100 * (1 - comparison.alpha):g} % intervals come from "
            "leaving out whole seizures and long blocks. None is drawn if a state has "
            "just one, or if the states never overlap.",
        )
    if selfsim.sources is not None and can_map(selfsim.info):
        yield figure(
            selfsim.plot_sources,
            "The sources of U-source, from the lowest exponent up. r compares a "
            "pattern in the two halves of the recording; those that do not repeat are "
            "grey.",
        )
    if all(measure.components != "channel" for measure in selfsim.measures.values()):
        return
    if not can_map(selfsim.info):
        yield paragraph("There is no scalp map: too few channels have known positions.")
        return
    unplaced = unmapped_channels(selfsim.info)
    caption = (
        "The medians on the scalp. A bipolar channel lies midway between its "
        "electrodes."
    )
    caption += f" Not placed: {some(unplaced)}." if unplaced else ""
    yield figure(selfsim.plot_topomap, caption, states=comparison.states)
    if _drawable(comparison):
        yield figure(
            comparison.plot_topomap,
            "Their differences, first state less second. White rings mark the shift "
            "test's discoveries.",
        )


def robustness_section(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """Ask whether the differences hold by seizure, estimator and preictal length."""
    first = comparisons[0]
    if not any(comparison.pairs for comparison in comparisons):
        yield _nothing_drawn(first)
        return
    yield heading("What else could explain it?")
    rows = checks_table(comparisons)
    rows = rows.assign(
        window=rows["duration"].map("{:g} s".format), pair=pair_names(rows)
    )
    # The block test is only for the preictal pair; the other rows would just say so.
    preictal = is_preictal_pair(rows)
    rows = rows[preictal | rows["check"].isin(["drift", "muscle"])]
    headers = {"window": "Window", "pair": "States", "check": "Check"}
    yield table(rows, headers | {"outcome": "Outcome", "explanation": "Why"})
    if first.by_seizure()["seizure"].nunique() > 1:
        yield heading("Does it repeat from seizure to seizure?")
        yield figure(
            first.plot_seizures,
            "Each seizure by itself, for the exponent that stands out most. If the "
            "dots lie on both sides of 0.5, or a dash falls to it, the change does "
            "not repeat.",
        )
    yield heading("Which estimator separates the states best?")
    yield paragraph(
        "A linear classifier on all of an estimator's components is tested on one "
        "cluster of seizures, or one block, that it has not seen. Judge that held-out "
        "AUC against its own chance level, which comes from rotated labels and need "
        "not be 0.5. The other AUCs are folded to lie above 0.5, so they exceed it "
        "even by chance."
    )
    rows = pd.concat(
        c.by_estimator().assign(window=f"{c.selfsim.parameters['duration']:g} s")
        for c in comparisons
        if c.pairs
    )
    rows["pair"] = pair_names(rows)
    headers = {"window": "Window", "pair": "States", "estimator": "Estimator"}
    headers |= {
        "n_tests": "Tests",
        "n_rank_sum": "Rank-sum finds",
        "n_shift": "Shift finds",
    }
    headers |= {"p_any": "Shift p, any", "mean_auc": "Mean AUC", "best_auc": "Best AUC"}
    headers |= {
        "held_out_auc": "Held-out AUC",
        "chance": "Chance",
        "p_held_out": "Held-out p",
    }
    yield table(rows, headers)
    if not rows["n_folds"].all():
        yield paragraph(
            "A dash: it takes two seizures or blocks to hold one out.",
            "aside",
        )
    if _drawable(first) and first.by_estimator()["n_folds"].any():
        yield figure(
            first.plot_estimators, "The held-out AUC, and what chance reaches."
        )
    if (
        has_seizure_states(first)
        and first.counts["preictal"]
        and first.counts["interictal"]
    ):
        yield heading("Does the preictal length matter?")
        rows = first.by_preictal_length()
        rows = rows.assign(
            preictal=rows["preictal"] / 60,
            verdict=rows["verdict"]
            .astype(object)
            .replace(DIFFERS, f"{DIFFERS} beyond drift")
            .map(badge),
        )
        headers = {
            "preictal": "Preictal (min)",
            "n_a": "Windows",
            "verdict": "Against interictal",
        }
        headers |= {
            "p_joint": "Shift p",
            "n_rank_sum": "Rank-sum finds",
            "best_auc": "Best AUC",
        }
        yield table(rows, headers)
        yield paragraph(
            "These rows allow for drift only. Report the length that you chose "
            "beforehand, not the best.",
            "aside",
        )


def scaling_section(comparisons: Sequence[Comparison]) -> Iterator[Markup]:
    """Ask whether the data scale at all."""
    selfsim, fit = comparisons[0].selfsim, comparisons[0].goodness_of_fit()
    if not with_diagrams(selfsim):
        yield paragraph("These measures have no log-scale diagram.")
        return
    p, (low, high) = selfsim.parameters, selfsim.band
    yield paragraph(
        "A self-similar signal has a straight log-scale diagram. The exponents are "
        f"fitted over octaves {p['j1']} to {p['j2']}, centred on {high:.3g} and "
        f"{low:.3g} Hz."
    )
    yield from (paragraph(n, "warning") for n in selfsim.notes if n.kind == "band")
    if fit.empty:
        return
    if p["j2"] - p["j1"] < 2:
        yield paragraph(
            "Any two octaves lie on a line, so the fit says nothing.", "warning"
        )
    elif (ratio := (fit["departure"] / fit["expected"]).median()) > BENT:
        yield paragraph(
            f"The diagrams depart from a line {ratio:.0f} times as far as sampling "
            "error explains. Read the exponents as mean slopes over this band, not as "
            "proof of self-similarity.",
            "warning",
        )
    yield figure(
        selfsim.plot_scaling,
        "Mean log-scale diagrams, over every octave that the window allows. The "
        "dashed lines are fitted in the shaded band.",
        states=comparisons[0].states,
    )
    headers = {
        "state": "State",
        "estimator": "Estimator",
        "n_windows": "Windows examined",
    }
    headers |= {
        "r2": "Median R²",
        "departure": "Departure (log2)",
        "expected": "By chance",
    }
    yield table(fit, headers)
    by_channel = any(
        selfsim.measures[n].components == "channel" for n in with_diagrams(selfsim)
    )
    if by_channel and len(bands := selfsim.compare_bands()) > 1:
        best = bands.iloc[0]
        yield paragraph(
            f"The channels' diagrams are straightest at {best['low']:.3g}–"
            f"{best['high']:.3g} Hz (octaves {best['j1']:.0f} to {best['j2']:.0f}). "
            "That is advice only: choose the band (--band) before you compare states.",
            "aside",
        )


def _length_heading(comparison: Comparison) -> Markup:
    return heading(f"Windows of {comparison.selfsim.parameters['duration']:g} s")


def _drawable(comparison: Comparison) -> bool:
    return 0 < len(comparison.pairs) <= MAX_PAIRS_DRAWN


def _nothing_drawn(comparison: Comparison) -> Markup:
    if comparison.pairs:
        return paragraph("There are too many pairs of states to draw. See the tables.")
    return paragraph("No pair of states could be tested. The summary says why.")


def figure(plot: Callable[..., Figure], caption: str, **options: Any) -> Markup:
    """Call a plot method, and return its picture."""
    with offscreen():
        drawn = plot(show=False, **options)
    html = picture(drawn, caption)
    drawn.clear()  # or its data would wait for the garbage collector
    return html
