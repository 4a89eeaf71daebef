"""The check of muscle: a difference that remains when muscle is subtracted."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.wavelet import octave_frequency
from ...features.octaves import WAVELET, count_octaves
from ...features.selfsim import octave_variances
from ..muscle import Ratios, agreement, muscle_ratios, plan_slopes
from ..ranks import auc
from ..reasons import Reason
from ..shift_test import Rotation, share_as_extreme
from ..trial_test import Triples
from ..verdict import null_model
from .check import (
    DOES_NOT_HOLD,
    HOLDS,
    Check,
    CheckResult,
    Evidence,
    Outlook,
    a_finding,
    cannot_check,
    enough_windows,
)


def stored_variances(evidence: Evidence) -> Reason | None:
    """Require each window's variance by octave."""
    if octave_variances(evidence.selfsim) is None:
        return Reason("no_variances")
    return None


def an_exponent(evidence: Evidence) -> Reason | None:
    """Require a difference in a Hurst exponent, since the check is one of slopes."""
    name, _ = evidence.verdict.leader
    if evidence.selfsim.measures[name].is_hurst:
        return None
    return Reason("not_an_exponent", name=name)


def foresee(outlook: Outlook) -> Sequence[Reason]:
    """Say whether the sampling rate and the windows' length give the octaves."""
    n_octaves = count_octaves(round(outlook.duration * outlook.sfreq), WAVELET)
    centres = octave_frequency(np.arange(1, n_octaves + 1), outlook.sfreq, WAVELET)
    return (
        [] if plan_slopes(np.asarray(centres), (None, None)) else [Reason("no_octaves")]
    )


def run(evidence: Evidence) -> CheckResult:
    """Test the slopes as recorded and without muscle, by the verdict's own test."""
    windows = evidence.windows
    slopes = muscle_ratios(evidence.selfsim, windows.rows)
    if not slopes:
        return cannot_check(Reason("no_octaves"))
    model = null_model(evidence.verdict, windows, evidence.pair, evidence.seed)
    peaks = [peak for ratios in slopes.values() for peak in _peaks(ratios, model)]
    p = share_as_extreme(np.max(peaks, axis=0))
    if p <= evidence.alpha:
        outcome, code = HOLDS, "remains_without_muscle"
    else:
        outcome, code = DOES_NOT_HOLD, "like_muscle"
    return CheckResult(outcome, p, [Reason(code, p=p), *_muscle_power(evidence)])


def _peaks(ratios: Ratios, model: Rotation | Triples) -> Iterator[np.ndarray]:
    """Yield the best score under each null, for a few channels and for their mean."""

    def peak(recorded: np.ndarray, cleaned: np.ndarray) -> np.ndarray:
        scores = agreement(model.signed_scores(recorded), model.signed_scores(cleaned))
        return scores.max(axis=0)

    recorded_sums = []
    cleaned_sums = []
    for recorded, cleaned in zip(
        model.normal_scores(ratios.recorded),
        model.normal_scores(ratios.without_muscle),
        strict=True,
    ):
        yield peak(recorded, cleaned)
        recorded_sums.append(recorded.sum(axis=1, keepdims=True))
        cleaned_sums.append(cleaned.sum(axis=1, keepdims=True))
    yield peak(np.sum(recorded_sums, axis=0), np.sum(cleaned_sums, axis=0))


def _muscle_power(evidence: Evidence) -> list[Reason]:
    """Say how well the muscle covariate alone separates the states, if it is known."""
    power = evidence.selfsim.covariates.get("muscle")
    if power is None:
        return []
    values = power.to_numpy()[evidence.windows.rows]
    a, b = evidence.windows.masks(evidence.pair)
    in_a = values[a & np.isfinite(values)]
    in_b = values[b & np.isfinite(values)]
    if not len(in_a) or not len(in_b):
        return []
    return [Reason("muscle_power", auc=auc(in_a, in_b))]


MUSCLE = Check(
    name="muscle",
    title="Muscle",
    causes=("muscle",),
    run=run,
    requirements=(enough_windows, a_finding, stored_variances, an_exponent),
    foresee=foresee,
    failure="cannot be told from muscle",
    method="To exclude muscle, each channel's spectral slope below 21 Hz was tested "
    "twice: as recorded, and after subtracting the most variance that muscle could "
    "add, given the power at higher frequencies. Both had to differ in one direction.",
    sentences={
        "no_variances": "It needs each window's variance by octave, which imported "
        "features and results saved before release 0.3.0 do not have. Compute the "
        "result from the recordings.",
        "not_an_exponent": "It applies to Hurst exponents, and the difference is in "
        "{name}.",
        "no_octaves": "It needs unfiltered octaves from 43 Hz down to 5 Hz, or from "
        "21 Hz down to 1.3 Hz. The sampling rate or the low-pass filter is too low for "
        "that, or the windows are too short.",
        "remains_without_muscle": "The slope below 21 Hz differs in the same "
        "direction with and without the most that muscle could add (p = {p:p}).",
        "like_muscle": "The difference cannot be told from muscle: it does not remain "
        "when the most that muscle could add is subtracted (p = {p:p}). A true change "
        "that comes with muscle can fail this check too.",
        "muscle_power": "Muscle power alone gives an AUC of {auc:.2f}.",
    },
)
