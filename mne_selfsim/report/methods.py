"""A methods paragraph, filled in from a run."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import pandas as pd
from markupsafe import Markup

from .. import defaults
from ..alarms.scoring import DETECTION
from ..features.selfsim import SelfSim, has_fit
from ..markup import bullets, heading, paragraph
from ..stats.checks import CANNOT_CHECK
from ..stats.comparison import (
    Comparison,
    has_seizure_states,
    sleep_source,
    state_lengths,
)
from ..stats.ranks import ADJUSTMENTS
from ..wording import count, some
from .summary import overview

if TYPE_CHECKING:
    from ..alarms.evaluation import Alarms

REFERENCES = (
    "Lucas, Didier, Wendt and Abry (2024). Multivariate selfsimilarity: multiscale "
    "eigenstructures for selfsimilarity parameter estimation. IEEE Transactions on "
    "Signal Processing. doi:10.1109/TSP.2024.3380899.",
    "Gramfort et al. (2013). MEG and EEG data analysis with MNE-Python. Frontiers in "
    "Neuroscience 7, 267.",
)
ADJUSTMENT_REFERENCES = {
    "bh": "Benjamini and Hochberg (1995). Controlling the false discovery rate: a "
    "practical and powerful approach to multiple testing. Journal of the Royal "
    "Statistical Society B 57, 289–300.",
    "by": "Benjamini and Yekutieli (2001). The control of the false discovery rate in "
    "multiple testing under dependency. Annals of Statistics 29, 1165–1188.",
    "holm": "Holm (1979). A simple sequentially rejective multiple test procedure. "
    "Scandinavian Journal of Statistics 6, 65–70.",
}
BOOTSTRAP_REFERENCES = (
    "Wendt, Abry and Didier (2019). Bootstrap-based bias reduction for the estimation "
    "of the self-similarity exponents of multivariate time series. ICASSP.",
    "Lucas, Abry, Wendt and Didier (2022). Counting the number of different scaling "
    "exponents in multivariate scale-free dynamics: clustering by bootstrap in the "
    "wavelet domain. ICASSP.",
)


def methods_section(
    comparisons: Sequence[Comparison], alarms: Sequence["Alarms"] = ()
) -> Iterator[Markup]:
    """Give the paragraph and its references."""
    first = comparisons[0]
    selfsim = first.selfsim
    versions = ", ".join(f"{name} {v}" for name, v in selfsim.versions.items())
    sentences = [_data(selfsim), *(_windows(c.selfsim) for c in comparisons)]
    sentences += dict.fromkeys(_estimates(c.selfsim) for c in comparisons)
    sentences += [_states(first), _tests(comparisons), *map(_alarms, alarms)]
    sentences.append(f"Software: {versions}.")
    yield paragraph(" ".join(filter(None, sentences)))
    yield heading("References")
    bootstrapped = bool(selfsim.parameters["n_resamples"])
    adjustment = ADJUSTMENT_REFERENCES[first.adjustment]
    yield bullets((*REFERENCES, adjustment, *BOOTSTRAP_REFERENCES * bootstrapped))


def _data(selfsim: SelfSim) -> str:
    p = selfsim.parameters
    if not has_fit(selfsim):
        return f"We analysed {overview(selfsim)}."
    text = (
        f"We analysed {overview(selfsim)} at {selfsim.info['sfreq']:g} Hz "
        f"({', '.join(selfsim.ch_names)})."
    )
    if lost := selfsim.skipped | selfsim.failures:
        text += f" Files that could not be analysed: {len(lost)}."
    return text + (
        " A window was excluded if it spanned a boundary"
        f"{', touched a bad annotation' * p['reject_by_annotation']}, had a singular "
        "wavelet spectrum, or had a channel that was non-finite, constant for more "
        f"than {p['max_flat']:g} s, or at its extremes in more than "
        f"{100 * p['max_clipped']:g} % of samples."
    )


def _windows(selfsim: SelfSim) -> str:
    p, ok = selfsim.parameters, selfsim.metadata["ok"]
    spacing = "one per epoch" if selfsim.is_epoched else f"one every {p['step']:g} s"
    return (
        f"We used {ok.sum()} of {count(len(ok), 'window')} of {p['duration']:g} s, "
        f"{spacing}."
    )


def _estimates(selfsim: SelfSim) -> str:
    p, measures = selfsim.parameters, selfsim.measures.values()
    methods = [measure.method for measure in measures if measure.method]
    own = [measure.name for measure in measures if measure.noun == "value"]
    sentences = [_mains(selfsim)] if has_fit(selfsim) else []
    if methods:
        low, high = selfsim.band
        weighting = "by coefficient count" if p["weights"] == "counts" else "uniformly"
        sentences.append(
            f"Scaling exponents were estimated {'; '.join(methods)}. The signals were "
            f"treated as {p['kind']}s, with the {p['wavelet']} wavelet and a "
            f"regression over octaves {p['j1']}–{p['j2']} ({low:.3g}–{high:.3g} Hz), "
            f"weighted {weighting}."
        )
    if p.get("correction"):
        sentences.append(
            "The bias of the finest octaves was corrected under the model of a "
            f"{p['correction']} process."
        )
    if selfsim.basis is not None:
        sentences.append(
            "The multivariate estimators used one fixed subspace of rank "
            f"{selfsim.basis.shape[1]}."
        )
    if p["n_resamples"]:
        sentences.append(
            f"Each window was block-bootstrapped {p['n_resamples']} times, with seed "
            f"{p['seed']} (Wendt et al., 2019), to count its distinct exponents "
            "(Lucas et al., 2022)."
        )
    if own:
        sentences.append(f"Measures computed by other software: {', '.join(own)}.")
    return " ".join(sentences)


def _mains(selfsim: SelfSim) -> str:
    if not (freq := selfsim.parameters["line_freq"]):
        return "No mains line was removed."
    lines = ", ".join(f"{freq * k:g}" for k in selfsim.parameters["harmonics"])
    return (
        f"The {freq:g} Hz mains (at {lines} Hz) was regressed out of each window, as "
        "sinusoids with slow polynomial envelopes."
    )


def _states(comparison: Comparison) -> str:
    if not has_seizure_states(comparison):
        return f"The states were: {', '.join(map(str, comparison.counts)) or 'none'}."
    minutes = {name: f"{s / 60:g} min" for name, s in state_lengths(comparison).items()}
    return (
        "A window was ictal if wholly inside a seizure, preictal if wholly within "
        f"{minutes['preictal']} before an onset and not within {minutes['postictal']} "
        f"after a seizure, and interictal if at least {minutes['interictal']} from "
        "every seizure. Time that might hold a seizure was left unlabelled."
    )


def _tests(comparisons: Sequence[Comparison]) -> str:
    if not any(comparison.pairs for comparison in comparisons):
        return "No pair of states had enough windows to be compared."
    first = comparisons[0]
    text = (
        "States were compared by two-sided Wilcoxon rank-sum tests at a level of "
        f"{first.alpha:g}, adjusted over each measure's components by the rule of "
        f"{ADJUSTMENTS[first.adjustment]}. As neighbouring windows are dependent, "
        "conclusions rest on a circular-shift test, which rotates the labels against "
        "the features' normal scores and takes the largest standardised difference of "
        "means over all measures and components. Its p-values were adjusted over the "
        "pairs of states and the window lengths by Holm's rule. Intervals for the AUC "
        "and the difference of medians are jackknifed over clusters of seizures and "
        "long blocks."
    )
    checks = pd.concat(c.checks() for c in comparisons)
    made = set(checks.loc[checks["outcome"] != CANNOT_CHECK, "check"])
    if "timing" in made:
        text += (
            " Preictal change was also tested on blocks of the preictal length, by "
            "permuting a partial correlation given a trend, the 24 h and 12 h "
            "harmonics, the time since a seizure and the block before."
        )
    if "sleep" in made:
        sources = dict.fromkeys(filter(None, map(sleep_source, comparisons)))
        text += f" That was repeated given sleep, going by {some(sources)}."
    if "muscle" in made:
        text += (
            " The shift test was repeated at about {:g}–{:g} Hz, below most muscle "
            "activity."
        ).format(*defaults.BELOW_MUSCLE)
    if any(comparison.by_estimator()["n_folds"].any() for comparison in comparisons):
        text += (
            " A shrinkage linear discriminant was tested on one held-out cluster of "
            "seizures or block at a time, against rotated labels."
        )
    return text


def _alarms(alarms: "Alarms") -> str:
    p = alarms.parameters
    basis = f"from {', '.join(p['estimators'])} by {' '.join(p['classifier'].split())}"
    if alarms.task == DETECTION:
        return (
            f"Seizures were detected {basis}, holding out each cluster of seizures "
            "with the time around it, and events were scored by SzCORE's rules."
        )
    return (
        f"Seizures were forecast {basis}, fitted to the past after each seizure, with "
        f"a horizon of {p['horizon'] / 60:g} min and an occurrence period of "
        f"{p['occurrence'] / 60:g} min."
    )
