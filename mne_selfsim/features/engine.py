"""The step from samples to a window's numbers, which every entry point takes."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from .. import defaults
from ..channels.plan import ChannelPlan, Samples
from ..core.bootstrap import bootstrap_hurst
from ..core.clustering import cluster_bootstrap
from ..core.covariates import COVARIATES, window_covariates
from ..core.estimators import ESTIMATORS
from ..core.mains import remove_line
from ..core.measure import Measure, compute_all, is_multivariate
from ..core.regression import Settings
from ..core.sources import Sources
from ..core.spectra import Spectra, batch_size
from ..core.wavelet import coefficient_counts
from ..errors import InputError
from ..notes import Note
from .faults import fault_codes, fault_reason
from .parameters import (
    BAND,
    COVARIATE,
    DIAGRAM,
    INTERVAL,
    N_CLUSTERS,
    STDERR,
    Parameters,
)

SINGULAR = "singular spectrum"
MIN_COEFFICIENTS = 4  # for an octave to enter a stored diagram
WHOLE_SIGNAL = np.zeros(1, np.int64)  # the starts, where each signal is one window


@dataclass(frozen=True)
class Estimates:
    """Arrays with a row per window, keyed by a measure's name and any prefix."""

    reasons: np.ndarray  # "" for a usable window
    arrays: dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Engine:
    """The parameters as fitted to the data: all that decides a window's numbers."""

    plan: ChannelPlan
    parameters: Parameters
    settings: Settings
    basis: np.ndarray | None = None
    line_freq: float | None = None
    harmonics: tuple[int, ...] = ()  # the multiples of it that are removed
    sources: Sources | None = None
    extra_bands: tuple[Settings, ...] = ()
    checks_inputs: bool = True  # for faults, as well as what is derived from them
    notes: tuple[Note, ...] = ()

    @property
    def estimators(self) -> list[Measure]:
        """The built-in measures that were asked for."""
        return [ESTIMATORS[name] for name in self.parameters.estimators]

    @property
    def is_multivariate(self) -> bool:
        """Whether anything needs the channels' rank."""
        bootstrapped = bool(self.parameters.n_resamples)
        return bootstrapped or any(map(is_multivariate, self.estimators))

    @property
    def rank(self) -> int:
        """The number of components that are estimated together."""
        if not self.is_multivariate:
            return 1
        return len(self.plan.names) if self.basis is None else self.basis.shape[1]

    def describe(self) -> dict[str, Any]:
        """Return the resolved parameters as plain values, for a result to keep."""
        kept = "reject_by_annotation", "max_flat", "max_clipped", "n_resamples", "seed"
        return {
            **asdict(self.settings),
            **{name: getattr(self.parameters, name) for name in kept},
            "line_freq": self.line_freq,
            "harmonics": list(self.harmonics),
            "extra_bands": [[band.j1, band.j2] for band in self.extra_bands],
        }

    def check_length(self, n_times: int, name: str) -> None:
        """Raise unless windows this long give enough coefficients for the channels."""
        needed, sfreq = self.settings.fewest_samples(self.rank), self.plan.sfreq
        if n_times < needed:
            raise InputError(
                f"{name}: windows of {n_times / sfreq:g} s have too few wavelet "
                f"coefficients at octave {self.settings.j2} for {self.rank} channels. "
                f"Use at least {math.ceil(100 * needed / sfreq) / 100:g} s, fewer "
                "channels, or a lower j2."
            )

    def faults(self, samples: Samples, starts: np.ndarray, n_times: int) -> np.ndarray:
        """Return the fault code of each window and channel; 0 is none."""
        samples = samples if self.checks_inputs else Samples(samples.data)
        return fault_codes(samples, starts, n_times, self.plan.sfreq, self.parameters)

    def spectra(
        self, x: np.ndarray, starts: np.ndarray, n_times: int, octaves: range
    ) -> Spectra:
        """Return the windows of (signals, channels, times), less any mains line."""
        filters = None if self.sources is None else self.sources.filters
        n_parts = max((measure.n_parts for measure in self.estimators), default=0)
        shared = n_times, self.settings, octaves, self.basis, filters, n_parts
        recorded = Spectra(x, starts, *shared, other_bands=self.extra_bands)
        if self.line_freq is None:
            return recorded
        windows, sfreq = recorded.windows(), self.plan.sfreq
        with np.errstate(invalid="ignore"):  # non-finite samples are a fault already
            remove_line(windows, sfreq, self.line_freq, self.harmonics)
        return Spectra(windows, WHOLE_SIGNAL, *shared, recorded, self.extra_bands)

    def estimate(
        self,
        samples: Samples,
        starts: np.ndarray,
        n_times: int,
        *,
        reasons: np.ndarray | None = None,
        keys: np.ndarray | None = None,
    ) -> Estimates:
        """Estimate the windows that begin at starts, in each of the signals.

        A window that already has one of ``reasons`` stays unusable. ``keys`` are the
        integers that make each window's bootstrap its own.
        """
        x, codes = samples.data, self.faults(samples, starts, n_times)
        reasons = np.full(len(codes), "", object) if reasons is None else reasons.copy()
        keys = np.arange(len(codes)) if keys is None else keys
        for row in np.flatnonzero(codes.any(axis=1) & (reasons == "")):
            window = x[row // len(starts), :, starts[row % len(starts)] :][:, :n_times]
            reasons[row] = fault_reason(codes[row], window, self.plan.names)

        counts = coefficient_counts(n_times, self.settings.wavelet)
        octaves = range(
            1, max(self.settings.j2, int(np.sum(counts >= MIN_COEFFICIENTS))) + 1
        )
        size = batch_size(x.shape[1], n_times, self.settings, octaves)
        parts = []
        for first in range(0, len(codes), size):
            rows = slice(first, first + size)
            some = (x, starts[rows]) if len(x) == 1 else (x[rows], starts)
            spectra = self.spectra(*some, n_times, octaves)
            parts.append(self._estimate_batch(spectra, reasons[rows], keys[rows]))
        return concatenate_estimates(parts)

    def _estimate_batch(
        self, spectra: Spectra, reasons: np.ndarray, keys: np.ndarray
    ) -> Estimates:
        arrays = {}

        def require(values: np.ndarray, otherwise: str) -> np.ndarray:
            reasons[(reasons == "") & ~np.isfinite(values).all(axis=1)] = otherwise
            return values

        for name, found in compute_all(self.estimators, spectra).items():
            arrays[name] = require(found.values, SINGULAR)
            if found.diagram is not None:
                arrays[DIAGRAM + name] = found.diagram.astype(np.float32)
            if found.stderr is not None:
                arrays[STDERR + name] = found.stderr
        for other in spectra.in_other_bands():
            band = other.settings
            for name, found in compute_all(self.estimators, other).items():
                arrays[band_key(band.j1, band.j2, name)] = found.values.astype("f4")
        for name in self.parameters.measures:
            values = self._users_measure(name, spectra, reasons == "")
            arrays[name] = require(values, f"non-finite: {name}")
        if self.parameters.n_resamples:
            arrays |= self._bootstrap(spectra, reasons == "", keys)
        covariates = window_covariates(spectra, self.plan.sfreq).T
        arrays |= {
            COVARIATE + n: c for n, c in zip(COVARIATES, covariates, strict=True)
        }
        for values in arrays.values():
            values[reasons != ""] = np.nan
        return Estimates(reasons, arrays)

    def _users_measure(
        self, name: str, spectra: Spectra, usable: np.ndarray
    ) -> np.ndarray:
        """Call a user's function on a copy of the usable windows."""
        values = np.full((len(spectra), len(self.plan.names)), np.nan)
        if usable.any():
            windows = spectra.windows()[usable]
            found = np.asarray(self.parameters.measures[name](windows, self.plan.sfreq))
            if found.shape != windows.shape[:2] or found.dtype.kind not in "fiub":
                raise InputError(
                    f"The measure {name!r} must return a real number per window and "
                    f"channel, of shape {windows.shape[:2]}, but gave {found.dtype} of "
                    f"shape {found.shape}. from_features takes other shapes."
                )
            values[usable] = found
        return values

    def _bootstrap(
        self, spectra: Spectra, usable: np.ndarray, keys: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Return the windows' intervals, and their counts of distinct exponents."""
        names = [n for n in self.parameters.estimators if n in defaults.ESTIMATORS]
        n_channels = len(self.plan.names)
        by_channel = [n for n in names if not is_multivariate(ESTIMATORS[n])]
        arrays = {N_CLUSTERS.name: np.ones((len(spectra), 1))}
        for name in names:
            size = n_channels if name in by_channel else self.rank
            arrays[INTERVAL + name] = np.empty((len(spectra), size, 2))
        for row, y in zip(
            np.flatnonzero(usable), spectra.windows()[usable], strict=True
        ):
            options: dict[str, Any] = asdict(self.settings) | {
                "n_resamples": self.parameters.n_resamples,
                # The key, not the order of the work, decides the resamples.
                "rng": np.random.default_rng([self.parameters.seed, int(keys[row])]),
            }
            projected = y if self.basis is None else self.basis.T @ y
            result = bootstrap_hurst(projected, **options)
            for name in names:
                own = [result]
                if name in by_channel and self.basis is not None:
                    own = [
                        bootstrap_hurst(c[None], estimators=name, **options) for c in y
                    ]
                arrays[INTERVAL + name][row] = np.hstack(
                    [r.intervals[name] for r in own]
                ).T
            if self.rank > 1:  # only this test holds its level at an EEG window's size
                clusters = cluster_bootstrap(result, method="folded-normal")
                arrays[N_CLUSTERS.name][row] = clusters.n_clusters
        return arrays


def band_key(j1: int, j2: int, name: str) -> str:
    """Return the key of a measure's values in an extra band."""
    return f"{BAND}{j1}-{j2}/{name}"


def concatenate_estimates(parts: list[Estimates]) -> Estimates:
    """Join the windows of several parts."""
    return Estimates(
        np.concatenate([part.reasons for part in parts]),
        {
            key: np.concatenate([part.arrays[key] for part in parts])
            for key in parts[0].arrays
        },
    )
