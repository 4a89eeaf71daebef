"""Compare the states of one patient."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from .. import defaults
from ..core.arguments import Seed, check_alpha, check_count, make_rng
from ..errors import InputError
from ..features.selfsim import SelfSim, check_selfsim
from ..log import log_level, logger
from ..notes import Note, emit_all
from . import sentences
from .changes import BandWindows
from .comparison import Comparison
from .covariates import read_covariates
from .distances import StateLengths
from .losses import uneven_loss_note
from .octaves import mean_log_variances
from .pair import SharedInputs, compare_pair
from .ranks import check_adjustment
from .states import (
    distances_of,
    has_seizure_states_by_default,
    label_states,
    resolve_states,
    state_order,
)
from .windows import UsableWindows


def compare_states(
    selfsim: SelfSim,
    states: Any = None,
    *,
    covariates: Any = None,
    alpha: float = defaults.ALPHA,
    adjustment: str = "bh",
    min_windows: int = defaults.MIN_WINDOWS,
    rng: Seed = 0,
    preictal: float | None = None,
    interictal: float | None = None,
    postictal: float | None = None,
    n_jobs: int | None = None,
    verbose: Any = None,
) -> Comparison:
    """Compare each pair of states, for each estimator and component.

    The papers' rank-sum test takes windows as independent, and finds differences
    wherever the EEG drifts. The circular-shift test beside it allows for drift, and
    :meth:`Comparison.checks` asks what else could explain a difference.

    Parameters
    ----------
    selfsim : SelfSim
        One patient's windows.
    states : array-like | str | None
        A label per window, missing where it has none, or the name of a column of the
        metadata. None uses :func:`label_states`, or the events of Epochs that have
        no seizures.
    covariates : array-like, shape (windows, columns) | None
        What the ``sleep`` check allows for, such as the stages from
        :func:`read_hypnogram`. Text and a few whole numbers are taken as classes.
        None uses a hypnogram among the annotations, or else the slow-wave covariate.
    alpha : float
        The level of the tests, and the false discovery rate.
    adjustment : "bh" | "by" | "holm"
        The adjustment over a measure's components: Benjamini and Hochberg's, as in the
        papers; Benjamini and Yekutieli's, for any dependence; or Holm's, which
        controls the family-wise error.
    min_windows : int
        A pair is skipped if a state has fewer usable windows.
    rng : int | numpy.random.Generator | None
        The seed of the tests that permute at random.
    preictal, interictal, postictal : float | None
        The lengths in seconds with which :func:`label_states` labels the windows, if
        ``states`` is None. With ``states``, the lengths are read from the labels.
    n_jobs : int | None
        The number of threads. The results do not depend on it.
    verbose : bool | str | int | None
        MNE's logging level during the call.

    Returns
    -------
    comparison : Comparison
        The tests, effect sizes, verdicts and checks.

    Examples
    --------
    >>> comparison = ms.compare_states(selfsim, ms.label_states(selfsim, preictal=60))
    >>> comparison.summary()["state_a"].tolist()
    ['ictal', 'ictal', 'preictal']
    """
    check_alpha(alpha)
    check_adjustment(adjustment)
    check_count(min_windows, "min_windows", minimum=2)
    given = {"preictal": preictal, "interictal": interictal, "postictal": postictal}
    given_lengths = {name: value for name, value in given.items() if value is not None}
    labels, lengths = _labels(check_selfsim(selfsim), states, given_lengths)

    bands = BandWindows.each(selfsim, labels)
    windows = bands[0].windows
    frequencies, log_variances = mean_log_variances(selfsim, windows.rows)
    inputs = SharedInputs(
        bands=bands,
        frequencies=frequencies,
        log_variances=log_variances,
        preictal=_preictal_length(windows, lengths),
        covariates=None if covariates is None else read_covariates(covariates, selfsim),
        alpha=alpha,
        adjustment=adjustment,
        min_windows=min_windows,
        seed=int(make_rng(rng).integers(2**32)),
    )
    # A seizure state without a window is reported as such.
    names = state_order(labels) if lengths is None else list(defaults.STATES)
    pairs = list(combinations(names, 2))
    parallel = Parallel(n_jobs, require="sharedmem")
    finished = parallel(delayed(compare_pair)(inputs, pair) for pair in pairs)
    results = dict(zip(pairs, finished, strict=True))
    skipped = {
        pair: sentences.explain([result.verdict.reason])
        for pair, result in results.items()
        if not result.verdict.was_tested
    }

    notes = _label_notes(selfsim, labels, lengths)
    if len(names) < 2:
        text = (
            f"The windows of {selfsim.parameters['duration']:g} s have fewer than two "
            "states, so they are not compared."
        )
        notes.append(Note("states", text))
    do_overlap = selfsim.parameters["step"] < selfsim.parameters["duration"]
    if do_overlap and len(skipped) < len(pairs):
        text = (
            "The windows overlap, which makes the rank-sum test's p-values even "
            "smaller. The shift test allows for the overlap."
        )
        notes.append(Note("method", text))
    with log_level(verbose):
        for (a, b), reason in skipped.items():
            logger.info(f"Skipping {a} vs {b}. {reason}")
        emit_all(notes)
    return Comparison(
        selfsim=selfsim,
        states=labels,
        counts={name: int(np.sum(windows.labels == name)) for name in names},
        alpha=alpha,
        skipped=skipped,
        notes=tuple(notes),
        adjustment=adjustment,
        _results=results,
        _lengths=lengths,
        _covariates=inputs.covariates,
        _min_windows=min_windows,
    )


def _labels(
    selfsim: SelfSim, states: Any, given_lengths: dict[str, float]
) -> tuple[pd.Series, StateLengths | None]:
    """Return the labels, and their lengths if they are those of ``label_states``."""
    if given_lengths and states is not None:
        raise InputError(
            f"Give either states or {', '.join(given_lengths)}, which only says how to "
            "label the windows."
        )
    if given_lengths or (states is None and has_seizure_states_by_default(selfsim)):
        return label_states(selfsim, **given_lengths), StateLengths(**given_lengths)
    labels = resolve_states(selfsim, states)
    values = labels.to_numpy(object, na_value=None)
    lengths = distances_of(selfsim).lengths_behind(values)
    if lengths is None or not lengths.preictal:
        return labels, None
    return labels, lengths


def _preictal_length(windows: UsableWindows, lengths: StateLengths | None) -> float:
    """Return the length of the preictal state, or 0 if it has no window."""
    is_preictal = (windows.labels == "preictal") & (windows.owners >= 0)
    if not is_preictal.any():
        return 0.0
    if lengths is not None:
        return lengths.preictal
    onsets = windows.seizures["time"].to_numpy()[windows.owners[is_preictal]]
    longest_lead = np.max(onsets - windows.times[is_preictal])
    return 60 * np.ceil(longest_lead / 60)


def _label_notes(
    selfsim: SelfSim, labels: pd.Series, lengths: StateLengths | None
) -> list[Note]:
    notes = []
    if lengths is None and len(selfsim.seizures):
        values = labels.to_numpy(object, na_value=None)
        if distances_of(selfsim).contradict(values):
            text = (
                f"The labels do not fit the seizures of {selfsim.name}, and may have "
                "been made for another result. Call label_states on this SelfSim."
            )
            notes.append(Note("states", text))
    if uneven := uneven_loss_note(selfsim, labels):
        notes.append(uneven)
    return notes
