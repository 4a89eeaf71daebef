"""Everything that decides a window's numbers, and the step from samples to them."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from numbers import Integral
from typing import Any, get_type_hints

import numpy as np

from .. import defaults
from ..core.bootstrap import bootstrap_hurst
from ..core.clustering import cluster_bootstrap
from ..core.diagram import batch_size, log_scale_diagrams
from ..core.kernels.faults import FAULTS, find_faults
from ..core.kernels.jit import as_kernel_input
from ..core.regression import Settings, hurst_from_diagram
from ..core.wavelet import coefficient_counts
from ..errors import InputError

SINGULAR = "singular spectrum"
DIAGRAM, INTERVAL, N_CLUSTERS = "diagram/", "interval/", "n_clusters"
MIN_COEFFICIENTS = 4  # for an octave to enter a stored diagram


@dataclass(frozen=True)
class Options:
    """Which windows count as usable, and whether each is bootstrapped."""

    reject_by_annotation: bool = True
    max_flat: float = defaults.MAX_FLAT
    max_clipped: float = defaults.MAX_CLIPPED
    n_resamples: int = 0
    seed: int = 0

    def __post_init__(self) -> None:
        if not self.max_flat > 0 or not 0 <= self.max_clipped <= 1:
            raise InputError(
                "max_flat must be positive seconds and max_clipped a share in [0, 1], "
                f"not {self.max_flat} and {self.max_clipped}."
            )
        if not isinstance(self.n_resamples, Integral) or self.n_resamples < 0:
            raise InputError(f"n_resamples must be a count, not {self.n_resamples}.")
        # Plain types can be saved as JSON, and give one cache key for 1 and 1.0.
        for name, kind in get_type_hints(Options).items():
            object.__setattr__(self, name, kind(getattr(self, name)))


@dataclass(frozen=True)
class Estimates:
    """Arrays with one row per window.

    Their keys are the estimators' names, ``"n_clusters"``, ``"interval/M"``,
    ``"diagram/M"`` and the like.
    """

    reasons: np.ndarray  # "" for a usable window
    arrays: dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Recipe:
    """The channels, subspace and settings that all windows of a patient share."""

    ch_names: tuple[str, ...]
    sfreq: float
    settings: Settings
    options: Options = field(default_factory=Options)
    basis: np.ndarray | None = None

    @property
    def rank(self) -> int:
        """The number of components of M and M-bc."""
        return len(self.ch_names) if self.basis is None else self.basis.shape[1]

    def check_length(self, n_times: int, name: str) -> None:
        """Raise unless windows this long give enough coefficients for the channels."""
        needed = self.settings.fewest_samples(self.rank)
        if n_times < needed:
            raise InputError(
                f"{name}: windows of {n_times / self.sfreq:g} s have too few wavelet "
                f"coefficients at octave {self.settings.j2} for {self.rank} channels. "
                f"Use at least {math.ceil(100 * needed / self.sfreq) / 100:g} s, fewer "
                "channels, or a lower j2."
            )

    def faults(self, x: np.ndarray, starts: np.ndarray, n_times: int) -> np.ndarray:
        """Return the fault code of each window and channel; 0 is none."""
        max_flat = math.ceil(min(self.options.max_flat * self.sfreq, n_times))
        max_clipped = int(self.options.max_clipped * n_times)
        x = as_kernel_input(x)
        return find_faults(x, starts, n_times, max_flat, max_clipped)

    def estimate(
        self,
        x: np.ndarray,
        starts: np.ndarray,
        n_times: int,
        *,
        reasons: np.ndarray | None = None,
        keys: np.ndarray | None = None,
    ) -> Estimates:
        """Estimate the windows of (signals, channels, times) that begin at starts.

        A window that already has one of ``reasons`` stays unusable. ``keys`` are the
        integers that make each window's bootstrap its own.
        """
        counts = coefficient_counts(n_times, self.settings.wavelet)
        last = max(self.settings.j2, int(np.sum(counts >= MIN_COEFFICIENTS)))
        octaves = range(1, last + 1)
        size = batch_size(len(self.ch_names), self.settings, octaves)
        batches = (
            [(x, starts[i : i + size]) for i in range(0, len(starts), size)]
            if len(x) == 1
            else [(x[i : i + size], starts) for i in range(0, len(x), size)]
        )
        found = concatenate_estimates(
            [self._estimate_batch(*batch, n_times, octaves) for batch in batches]
        )
        if reasons is not None:
            found.reasons[reasons != ""] = reasons[reasons != ""]
        if self.options.n_resamples:
            assert keys is not None
            windows = (y[:, a : a + n_times] for y in x for a in starts)
            self._add_bootstrap(found, windows, keys)
        for values in found.arrays.values():
            values[found.reasons != ""] = np.nan
        return found

    def _estimate_batch(
        self, x: np.ndarray, starts: np.ndarray, n_times: int, octaves: range
    ) -> Estimates:
        settings = self.settings
        with np.errstate(invalid="ignore"):  # non-finite samples get their reason below
            diagrams = log_scale_diagrams(
                x, starts, n_times, settings, octaves, self.basis
            )
        w, fitted = settings.slope_weights(n_times), slice(settings.j1 - 1, settings.j2)
        arrays = {}
        for name, y in diagrams.items():
            arrays[name] = hurst_from_diagram(y[:, fitted], w, settings.kind)
            arrays[DIAGRAM + name] = y.astype(np.float32)

        reasons = np.full(len(arrays["U"]), "", dtype=object)
        reasons[np.isnan(arrays["M-bc"]).any(axis=1)] = SINGULAR
        faults = self.faults(x, starts, n_times)
        for window in np.flatnonzero(faults.any(axis=1)):
            reasons[window] = self._describe(faults[window])
        return Estimates(reasons, arrays)

    def _add_bootstrap(
        self, found: Estimates, windows: Iterable[np.ndarray], keys: np.ndarray
    ) -> None:
        arrays = found.arrays
        arrays[N_CLUSTERS] = np.empty((len(keys), 1))
        for name in defaults.ESTIMATORS:
            arrays[INTERVAL + name] = np.empty((*arrays[name].shape, 2))
        for row, (y, key) in enumerate(zip(windows, keys, strict=True)):
            if not found.reasons[row]:
                intervals, arrays[N_CLUSTERS][row] = bootstrap_window(self, y, int(key))
                for name, ends in intervals.items():
                    arrays[INTERVAL + name][row] = ends

    def _describe(self, faults: np.ndarray) -> str:
        worst = faults[faults > 0].min()
        names = [self.ch_names[c] for c in np.flatnonzero(faults == worst)]
        which = ", ".join(names) if len(names) <= 3 else f"{len(names)} channels"
        return f"{FAULTS[worst]}: {which}"


def concatenate_estimates(parts: list[Estimates]) -> Estimates:
    """Join the windows of several parts."""
    return Estimates(
        np.concatenate([part.reasons for part in parts]),
        {
            key: np.concatenate([part.arrays[key] for part in parts])
            for key in parts[0].arrays
        },
    )


def bootstrap_window(
    recipe: "Recipe", y: np.ndarray, key: int
) -> tuple[dict[str, np.ndarray], int]:
    """Return a window's (components, 2) intervals and its count of exponents.

    The key, not the order of the work, decides the resamples.
    """
    options: dict[str, Any] = asdict(recipe.settings) | {
        "n_resamples": recipe.options.n_resamples,
        "rng": np.random.default_rng([recipe.options.seed, key]),
    }
    result = bootstrap_hurst(
        y if recipe.basis is None else recipe.basis.T @ y, **options
    )
    intervals = {name: ends.T for name, ends in result.intervals.items()}
    if recipe.basis is not None:  # U stays per channel
        alone = [bootstrap_hurst(row[None], estimators="U", **options) for row in y]
        intervals["U"] = np.vstack([one.intervals["U"].T for one in alone])
    if recipe.rank == 1:
        return intervals, 1
    # Of the three tests, only this one holds its level at an EEG window's size.
    return intervals, cluster_bootstrap(result, method="folded-normal").n_clusters
