"""The detector of preictal windows of Lucas 2023, with a null for its AUC.

C.-G. Lucas, P. Abry, H. Wendt and G. Didier (2023). Epileptic seizure prediction from
eigen-wavelet multivariate selfsimilarity analysis of multi-channel EEG signals.
EUSIPCO.

Random interictal windows are the reference. A test window gets a p-value for each
component from them, and is flagged if Benjamini and Hochberg's rule rejects any.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from .. import defaults
from ..core.arguments import check_count
from ..errors import InputError
from .block_test import TINY
from .distances import SeizureDistances, StateLengths
from .groups import HOUR

MIN_TEST_WINDOWS = 10  # of each state, as in the paper
DISTRIBUTIONS = ("empirical", "normal")
SIDES = ("both", "higher", "lower")
FALSE_POSITIVE_RATES = np.linspace(0, 1, 201)


@dataclass(frozen=True, kw_only=True)
class DetectorOptions:
    """The choices that the paper leaves open. ``reproduce --help`` explains them."""

    preictal: float = defaults.DETECTOR_PREICTAL
    postictal: float = 0.0
    interictal: float = 0.0
    consecutive_hours: float | None = None
    skip_hours: float | None = None
    distribution: str = "empirical"
    side: str = "both"
    n_reference: int = defaults.N_REFERENCE
    n_draws: int = defaults.N_DRAWS
    n_surrogates: int = defaults.N_MADE_UP

    def __post_init__(self) -> None:
        StateLengths.checked(self.preictal, self.interictal, self.postictal)
        check_count(self.n_reference, "n_reference", minimum=2)
        check_count(self.n_draws, "n_draws", minimum=2)
        check_count(self.n_surrogates, "n_surrogates", minimum=2)
        if self.distribution not in DISTRIBUTIONS:
            raise InputError(
                f"distribution is empirical or normal, not {self.distribution!r}."
            )
        if self.side not in SIDES:
            raise InputError(f"side is both, higher or lower, not {self.side!r}.")
        hours = self.consecutive_hours
        if hours is not None and not 0 < hours < np.inf:
            raise InputError(f"--consecutive-hours must be positive, not {hours}.")
        if self.skip_hours is not None and hours is None:
            raise InputError("--skip-hours needs --consecutive-hours too.")
        if self.skip_hours is not None and not 0 <= self.skip_hours < np.inf:
            raise InputError(f"--skip-hours must be 0 or more, not {self.skip_hours}.")

    @property
    def n_interictal_needed(self) -> int:
        """The fewest interictal windows that give a reference and a test set."""
        return self.n_reference + MIN_TEST_WINDOWS

    def check_duration(self, duration: float) -> None:
        """Raise if no recording could have enough windows of this length."""
        if self.preictal < duration:
            raise InputError(
                f"--preictal must hold a window of {duration:g} s, but is "
                f"{self.preictal:g} s. Give it in seconds."
            )
        hours = self.consecutive_hours
        needed = self.n_interictal_needed
        if hours is not None and _count_windows(hours, duration) < needed:
            raise InputError(
                f"{hours:g} h hold fewer than the {needed} interictal windows that the "
                "detector needs. Raise --consecutive-hours, or lower --n-reference."
            )


class StateRows(NamedTuple):
    """The positions of each state's windows, in time order."""

    preictal: np.ndarray
    interictal: np.ndarray
    n_consecutive: int  # how many neighbouring interictal windows one draw may use


class Draws(NamedTuple):
    """The positions of the windows of each random split, as (draws, windows)."""

    reference: np.ndarray
    test: np.ndarray  # the preictal windows come first
    n_preictal: int


@dataclass(frozen=True, eq=False)
class Performance:
    """How well the detector does on one measure of one patient."""

    aucs: np.ndarray  # one per draw
    null_aucs: np.ndarray  # the mean over draws, for each shift of the seizures
    sensitivities: np.ndarray  # the mean over draws, at FALSE_POSITIVE_RATES

    @classmethod
    def mean_of(cls, performances: Sequence[Self]) -> Self:
        """Average several patients, draw by draw and shift by shift."""
        n_shifts = min(len(patient.null_aucs) for patient in performances)
        return cls(
            np.mean([patient.aucs for patient in performances], axis=0),
            np.mean([patient.null_aucs[:n_shifts] for patient in performances], axis=0),
            np.mean([patient.sensitivities for patient in performances], axis=0),
        )

    @property
    def p(self) -> float:
        """The share of seizure times, the true ones included, that do as well."""
        n_as_good = np.sum(self.null_aucs >= self.aucs.mean() - TINY)
        return float((1 + n_as_good) / (1 + len(self.null_aucs)))


def label_as_published(
    distances: SeizureDistances, in_seizure_file: np.ndarray, options: DetectorOptions
) -> np.ndarray:
    """Label windows as usual, but with no interictal one in a file with a seizure."""
    lengths = StateLengths(options.preictal, options.interictal, options.postictal)
    labels = distances.label(lengths)
    labels[(labels == "interictal") & in_seizure_file] = None
    return labels


def find_rows(
    labels: np.ndarray, duration: float, options: DetectorOptions
) -> StateRows:
    """Find the windows that the detector may use, given labels in time order."""
    preictal = np.flatnonzero(labels == "preictal")
    interictal = np.flatnonzero(labels == "interictal")
    if options.consecutive_hours is None:
        return StateRows(preictal, interictal, len(interictal))
    n_wanted = _count_windows(options.consecutive_hours, duration)
    if options.skip_hours is not None:
        first = _count_windows(options.skip_hours, duration)
        interictal = interictal[first : first + n_wanted]
    return StateRows(preictal, interictal, min(n_wanted, len(interictal)))


def has_enough(rows: StateRows, options: DetectorOptions) -> bool:
    """Tell whether a patient has the windows that the paper requires."""
    return (
        len(rows.preictal) >= MIN_TEST_WINDOWS
        and rows.n_consecutive >= options.n_interictal_needed
    )


def evaluate(
    values: np.ndarray,
    rows: StateRows,
    options: DetectorOptions,
    rng: np.random.Generator,
) -> Performance:
    """Run the detector on (windows, components), with true and made-up seizure times.

    The made-up times are the true ones, all moved by one random amount along the
    recorded time, whose end is joined to its start. The states move with them. This
    keeps the drift of the values, the number of windows and the seizures' clusters.
    """
    draws = _draw_splits(rows, options, rng)
    n_shifts = min(options.n_surrogates, len(values) - 1)
    shifts = 1 + rng.choice(len(values) - 1, n_shifts, replace=False)
    null_aucs = [
        _aucs(*_scores(np.roll(values, shift, axis=0), draws, options)).mean()
        for shift in shifts
    ]
    preictal, interictal = _scores(values, draws, options)
    curves = list(map(_roc_curve, preictal, interictal))
    return Performance(
        aucs=_aucs(preictal, interictal),
        null_aucs=np.array(null_aucs),
        sensitivities=np.mean(curves, axis=0),
    )


def flagging_levels(
    reference: np.ndarray, test: np.ndarray, options: DetectorOptions
) -> np.ndarray:
    """Return the lowest level α at which each test window is flagged.

    Both arrays are (draws, windows, components), and the result is (draws, windows).
    """
    if options.distribution == "normal":
        p_higher, p_lower = _normal_tails(reference, test)
    else:
        p_higher, p_lower = _empirical_tails(reference, test)
    if options.side == "both":
        p = np.minimum(2 * np.minimum(p_higher, p_lower), 1)
    else:
        p = p_higher if options.side == "higher" else p_lower
    n_components = p.shape[-1]
    ranks = np.arange(1, n_components + 1)
    levels = np.min(np.sort(p) * (n_components / ranks), axis=-1)
    return levels.astype(np.float32)  # so that rounding errors do not break ties


def _count_windows(hours: float, duration: float) -> int:
    return round(hours * HOUR / duration)


def _draw_splits(
    rows: StateRows, options: DetectorOptions, rng: np.random.Generator
) -> Draws:
    n_reference = options.n_reference
    n_drawn = min(n_reference + len(rows.preictal), rows.n_consecutive)
    reference = []
    test = []
    for _ in range(options.n_draws):
        first = rng.integers(len(rows.interictal) - rows.n_consecutive + 1)
        stretch = rows.interictal[first : first + rows.n_consecutive]
        drawn = rng.choice(stretch, n_drawn, replace=False)
        reference.append(drawn[:n_reference])
        test.append(np.concatenate([rows.preictal, drawn[n_reference:]]))
    return Draws(np.array(reference), np.array(test), len(rows.preictal))


def _scores(
    values: np.ndarray, draws: Draws, options: DetectorOptions
) -> tuple[np.ndarray, np.ndarray]:
    """Return the flagging levels of the preictal and the interictal test windows."""
    levels = flagging_levels(values[draws.reference], values[draws.test], options)
    return levels[:, : draws.n_preictal], levels[:, draws.n_preictal :]


def _normal_tails(
    reference: np.ndarray, test: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    mean = reference.mean(axis=1, keepdims=True)
    spread = reference.std(axis=1, ddof=1, keepdims=True)
    z = (test - mean) / np.maximum(spread, TINY)
    return ndtr(-z), ndtr(z)


def _empirical_tails(
    reference: np.ndarray, test: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the share of windows at least as high, and at least as low.

    The test window counts among them, so that no p-value is zero.
    """
    n_windows = reference.shape[1] + 1
    # A draw at a time and in small integers, since this takes most of the time.
    count_type = np.min_scalar_type(n_windows)
    n_higher = np.ones(test.shape, count_type)
    n_lower = np.ones(test.shape, count_type)
    for draw, test_values in enumerate(test):
        reference_values = reference[draw, :, None, :]
        n_higher[draw] += np.sum(reference_values >= test_values, 0, count_type)
        n_lower[draw] += np.sum(reference_values <= test_values, 0, count_type)
    return n_higher / n_windows, n_lower / n_windows


def _aucs(preictal: np.ndarray, interictal: np.ndarray) -> np.ndarray:
    """Return, per draw, how often a preictal window is flagged first. Ties are half."""
    signs = np.sign(interictal[:, None, :] - preictal[:, :, None])
    return (1 + signs.mean(axis=(1, 2), dtype=float)) / 2


def _roc_curve(preictal: np.ndarray, interictal: np.ndarray) -> np.ndarray:
    alphas = np.concatenate([[-np.inf], np.union1d(preictal, interictal)])[:, None]
    sensitivities = np.mean(preictal <= alphas, axis=1)
    false_positive_rates = np.mean(interictal <= alphas, axis=1)
    return np.interp(FALSE_POSITIVE_RATES, false_positive_rates, sensitivities)
