"""The step from samples to a window's numbers, which every entry point takes."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .. import defaults
from ..channels.plan import Samples
from ..core.bootstrap import bootstrap_hurst
from ..core.clustering import cluster_bootstrap
from ..core.covariates import COVARIATES, filtered_covariates, spectral_covariates
from ..core.estimators import ESTIMATORS
from ..core.measure import compute_all, is_multivariate
from ..core.spectra import Spectra, Windows, batch_size
from ..core.wavelet import coefficient_counts
from ..errors import InputError
from .engine import WHOLE_SIGNAL, Engine
from .faults import fault_reason
from .parameters import (
    BAND,
    COVARIATE,
    DIAGRAM,
    INTERVAL,
    N_CLUSTERS,
    STDERR,
)

SINGULAR = "singular spectrum"
MIN_COEFFICIENTS = 4  # for an octave to enter a stored diagram


@dataclass(frozen=True)
class Estimates:
    """Arrays with a row per window, keyed by a measure's name and any prefix."""

    reasons: np.ndarray  # "" for a usable window
    arrays: dict[str, np.ndarray]


def estimate(
    engine: Engine,
    samples: Samples,
    *,
    reasons: np.ndarray | None = None,
    keys: np.ndarray | None = None,
) -> Estimates:
    """Estimate each of the signals as one window; see :meth:`Estimation.add`."""
    count, _, n_times = samples.data.shape
    estimation = Estimation(engine, n_times)
    estimation.add(
        samples,
        WHOLE_SIGNAL,
        np.full(count, "", object) if reasons is None else reasons,
        np.arange(count) if keys is None else keys,
        np.ones(count, bool),
    )
    return estimation.result()


class _Scan(NamedTuple):
    """All that some windows' samples tell."""

    spectra: Spectra
    filtered: Estimates  # the reasons, and the covariates that need samples
    keys: np.ndarray
    has_diagram: np.ndarray


class Estimation:
    """Windows of one length, whose samples come a little at a time.

    Samples are reduced to spectra at once, while they are in the processor's cache.
    The spectra wait for a full batch, since the steps from there on cost per call.
    """

    def __init__(self, engine: Engine, n_times: int) -> None:
        self._engine, self._n_times = engine, n_times
        settings, parameters = engine.settings, engine.parameters
        counts = coefficient_counts(n_times, settings.wavelet)
        last = max(settings.j2, int(np.sum(counts >= MIN_COEFFICIENTS)))
        self._octaves = range(1, last + 1)
        self._n_parts = max((own.n_parts for own in engine.estimators), default=0)
        self._needs_samples = bool(
            parameters.measures or parameters.n_resamples
        ) or any(measure.needs_samples for measure in engine.estimators)
        self._n_scanned, self._n_joined = (
            batch_size(len(engine.plan.names), held, settings, self._octaves)
            for held in (n_times, 0)
        )
        self._waiting: list[_Scan] = []
        self._done: list[Estimates] = []

    def add(
        self,
        samples: Samples,
        starts: np.ndarray,
        reasons: np.ndarray,
        keys: np.ndarray,
        has_diagram: np.ndarray,
    ) -> None:
        """Take the windows that begin at starts, in each of the signals.

        A window that already has one of ``reasons`` stays unusable. ``keys`` are the
        integers that make each window's bootstrap its own.
        """
        engine, n_times, x = self._engine, self._n_times, samples.data
        codes, reasons = engine.faults(samples, starts, n_times), reasons.copy()
        for row in np.flatnonzero(codes.any(axis=1) & (reasons == "")):
            window = x[row // len(starts), :, starts[row % len(starts)] :][:, :n_times]
            reasons[row] = fault_reason(codes[row], window, engine.plan.names)

        for first in range(0, len(codes), self._n_scanned):
            rows = slice(first, first + self._n_scanned)
            some = (x, starts[rows]) if len(x) == 1 else (x[rows], starts)
            recorded = Windows(*some, n_times)
            cleaned = engine.clean(recorded)
            spectra = engine.spectra(recorded, cleaned, self._octaves, self._n_parts)
            if not self._needs_samples:
                spectra = replace(spectra, samples=None)
            covariates = filtered_covariates(recorded, cleaned, engine.plan.sfreq)
            filtered = Estimates(reasons[rows], covariates)
            self._waiting.append(
                _Scan(spectra, filtered, keys[rows], has_diagram[rows])
            )
            n_waiting = sum(len(scan.keys) for scan in self._waiting)
            if self._needs_samples or n_waiting >= self._n_joined:
                self._conclude()

    def result(self) -> Estimates:
        """Return the estimates of all windows, in the order of their adding."""
        if self._waiting:
            self._conclude()
        return _concatenate(self._done)

    def _conclude(self) -> None:
        spectra, filtered, keys, has_diagram = zip(*self._waiting, strict=True)
        self._waiting = []
        found = _measure(
            self._engine,
            Spectra.join(spectra) if len(spectra) > 1 else spectra[0],
            _concatenate(filtered),
            np.concatenate(keys),
        )
        for key, values in found.arrays.items():
            if key.startswith(DIAGRAM):
                found.arrays[key] = values[np.concatenate(has_diagram)]
        self._done.append(found)


def _measure(
    engine: Engine, spectra: Spectra, filtered: Estimates, keys: np.ndarray
) -> Estimates:
    reasons, arrays = filtered.reasons, {}

    def require(values: np.ndarray, otherwise: str) -> np.ndarray:
        reasons[(reasons == "") & ~np.isfinite(values).all(axis=1)] = otherwise
        return values

    for name, found in compute_all(engine.estimators, spectra).items():
        arrays[name] = require(found.values, SINGULAR)
        if found.diagram is not None:
            arrays[DIAGRAM + name] = found.diagram.astype(np.float32)
        if found.stderr is not None:
            arrays[STDERR + name] = found.stderr
    for other in spectra.in_other_bands():
        band = other.settings
        for name, found in compute_all(engine.estimators, other).items():
            arrays[band_key(band.j1, band.j2, name)] = found.values.astype("f4")
    for name in engine.parameters.measures:
        values = _users_measure(engine, name, spectra, reasons == "")
        arrays[name] = require(values, f"non-finite: {name}")
    if engine.parameters.n_resamples:
        arrays |= _bootstrap(engine, spectra, reasons == "", keys)
    covariates = filtered.arrays | spectral_covariates(spectra, engine.plan.sfreq)
    for name in COVARIATES:
        arrays[COVARIATE + name] = covariates.get(name, np.full(len(keys), np.nan))
    for values in arrays.values():
        values[reasons != ""] = np.nan
    return Estimates(reasons, arrays)


def _users_measure(
    engine: Engine, name: str, spectra: Spectra, usable: np.ndarray
) -> np.ndarray:
    """Call a user's function on a copy of the usable windows."""
    values = np.full((len(spectra), len(engine.plan.names)), np.nan)
    if usable.any():
        windows = spectra.windows()[usable]
        found = np.asarray(engine.parameters.measures[name](windows, engine.plan.sfreq))
        if found.shape != windows.shape[:2] or found.dtype.kind not in "fiub":
            raise InputError(
                f"The measure {name!r} must return a real number per window and "
                f"channel, of shape {windows.shape[:2]}, but gave {found.dtype} of "
                f"shape {found.shape}. from_features takes other shapes."
            )
        values[usable] = found
    return values


def _bootstrap(
    engine: Engine, spectra: Spectra, usable: np.ndarray, keys: np.ndarray
) -> dict[str, np.ndarray]:
    """Return the windows' intervals, and their counts of distinct exponents."""
    names = [n for n in engine.parameters.estimators if n in defaults.ESTIMATORS]
    n_channels = len(engine.plan.names)
    by_channel = [n for n in names if not is_multivariate(ESTIMATORS[n])]
    arrays = {N_CLUSTERS.name: np.ones((len(spectra), 1))}
    for name in names:
        size = n_channels if name in by_channel else engine.rank
        arrays[INTERVAL + name] = np.empty((len(spectra), size, 2))
    for row, y in zip(np.flatnonzero(usable), spectra.windows()[usable], strict=True):
        options: dict[str, Any] = asdict(engine.settings) | {
            "n_resamples": engine.parameters.n_resamples,
            # The key, not the order of the work, decides the resamples.
            "rng": np.random.default_rng([engine.parameters.seed, int(keys[row])]),
        }
        projected = y if engine.basis is None else engine.basis.T @ y
        result = bootstrap_hurst(projected, **options)
        for name in names:
            own = [result]
            if name in by_channel and engine.basis is not None:
                own = [bootstrap_hurst(c[None], estimators=name, **options) for c in y]
            arrays[INTERVAL + name][row] = np.hstack([r.intervals[name] for r in own]).T
        if engine.rank > 1:  # only this test holds its level at an EEG window's size
            clusters = cluster_bootstrap(result, method="folded-normal")
            arrays[N_CLUSTERS.name][row] = clusters.n_clusters
    return arrays


def band_key(j1: int, j2: int, name: str) -> str:
    """Return the key of a measure's values in an extra band."""
    return f"{BAND}{j1}-{j2}/{name}"


def _concatenate(parts: Sequence[Estimates]) -> Estimates:
    return Estimates(
        np.concatenate([part.reasons for part in parts]),
        {
            key: np.concatenate([part.arrays[key] for part in parts])
            for key in parts[0].arrays
        },
    )
