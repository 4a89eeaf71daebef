"""The step from samples to a window's numbers, which every entry point takes."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from .. import defaults
from ..channels.plan import Samples
from ..core.bootstrap import bootstrap_hurst
from ..core.clustering import cluster_bootstrap
from ..core.covariates import COVARIATES, PowerBuffer, spectral_covariates
from ..core.estimators import ESTIMATORS
from ..core.kernels.jit import as_kernel_input
from ..core.measure import compute_all, is_multivariate
from ..core.spectra import WHOLE_SIGNAL, Spectra, SpectraBuffer, Windows, batch_size
from ..core.wavelet import coefficient_counts
from ..errors import InputError
from .engine import Engine
from .faults import fault_reason
from .parameters import BAND, COVARIATE, DIAGRAM, INTERVAL, N_CLUSTERS, STDERR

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
    """Estimate each of the signals as one window; see :class:`Estimation`."""
    count, _, n_times = samples.data.shape
    reasons = np.full(count, "", object) if reasons is None else reasons
    keys = np.arange(count) if keys is None else keys
    estimation = Estimation(engine, n_times, reasons, keys, np.ones(count, bool))
    estimation.add(samples, WHOLE_SIGNAL)
    return estimation.result()


class Estimation:
    """Windows of one length, whose samples come in order, a little at a time.

    Samples are reduced to spectra at once, while they are in the processor's cache.
    The spectra wait for a full batch, since the steps from there on cost per call.

    A window that already has one of ``reasons`` stays unusable. ``keys`` are the
    integers that make each window's bootstrap its own.
    """

    def __init__(
        self,
        engine: Engine,
        n_times: int,
        reasons: np.ndarray,
        keys: np.ndarray,
        has_diagram: np.ndarray,
    ) -> None:
        self._engine, self.n_times = engine, n_times
        self._reasons, self._keys, self._has_diagram = reasons.copy(), keys, has_diagram
        settings, parameters = engine.settings, engine.parameters
        counts = coefficient_counts(n_times, settings.wavelet)
        last = max(settings.j2, int(np.sum(counts >= MIN_COEFFICIENTS)))
        self._octaves = range(1, last + 1)
        self._needs_samples = bool(
            parameters.measures
            or parameters.n_resamples
            or any(measure.needs_samples for measure in engine.estimators)
        )
        n_channels, n_kept = len(engine.plan.names), n_times * self._needs_samples
        self._fill_size = batch_size(n_channels, n_times, settings, self._octaves)
        self._batch_size = batch_size(n_channels, n_kept, settings, self._octaves)
        self._n_measured = self._n_filled = 0  # the latter in the present batch
        self._arrays: list[dict[str, np.ndarray]] = []

    def add(self, samples: Samples, starts: np.ndarray) -> None:
        """Take the windows that begin at starts, in each of the signals."""
        engine, n_times, x = self._engine, self.n_times, as_kernel_input(samples.data)
        codes = engine.faults(samples, starts, n_times)
        if np.count_nonzero(codes):
            reasons = self._reasons[self._n_measured + self._n_filled :][: len(codes)]
            for row in np.flatnonzero(codes.any(axis=1) & (reasons == "")):
                window = x[row // len(starts), :, starts[row % len(starts)] :]
                reasons[row] = fault_reason(
                    codes[row], window[:, :n_times], engine.plan.names
                )

        first = 0
        while first < len(codes):
            room = min(self._fill_size, self._batch_size - self._n_filled)
            rows = slice(first, first + room)
            some = (x, starts[rows]) if len(x) == 1 else (x[rows], starts)
            self._fill(Windows(*some, n_times))
            first += room

    def result(self) -> Estimates:
        """Return the estimates, once all windows have been added."""
        by_key = {key: [own[key] for own in self._arrays] for key in self._arrays[0]}
        return Estimates(
            self._reasons, {k: np.concatenate(v) for k, v in by_key.items()}
        )

    def _fill(self, recorded: Windows) -> None:
        size = min(self._batch_size, len(self._keys) - self._n_measured)
        if not self._n_filled:
            self._spectra, self._powers = self._buffers(size)
        first, cleaned = self._n_filled, self._engine.clean(recorded)
        self._n_filled += len(recorded.x) * len(recorded.starts)
        for buffer in (self._spectra, self._powers):
            buffer.fill(slice(first, self._n_filled), cleaned, recorded)
        if self._needs_samples or self._n_filled == size:
            self._measure(cleaned if self._needs_samples else None)

    def _buffers(self, size: int) -> tuple[SpectraBuffer, PowerBuffer]:
        engine = self._engine
        shape = size, len(engine.plan.names), self.n_times
        spectra = SpectraBuffer(
            shape,
            engine.settings,
            self._octaves,
            basis=engine.basis,
            filters=None if engine.sources is None else engine.sources.filters,
            n_parts=max((own.n_parts for own in engine.estimators), default=0),
            other_bands=engine.extra_bands,
        )
        return spectra, PowerBuffer(shape, engine.plan.sfreq)

    def _measure(self, samples: Windows | None) -> None:
        filled = slice(self._n_filled)
        rows = slice(self._n_measured, self._n_measured + self._n_filled)
        self._n_measured, self._n_filled = rows.stop, 0
        spectra, reasons = self._spectra.spectra(filled, samples), self._reasons[rows]
        arrays = _measures(self._engine, spectra, reasons, self._keys[rows])
        covariates = self._powers.covariates(filled)
        covariates |= spectral_covariates(spectra, self._engine.plan.sfreq)
        for name in COVARIATES:
            arrays[COVARIATE + name] = covariates.get(
                name, np.full(len(reasons), np.nan)
            )
        unusable = reasons != ""
        for key, values in arrays.items():
            values[unusable] = np.nan
            if key.startswith(DIAGRAM):
                arrays[key] = values[self._has_diagram[rows]]
        self._arrays.append(arrays)


def _measures(
    engine: Engine, spectra: Spectra, reasons: np.ndarray, keys: np.ndarray
) -> dict[str, np.ndarray]:
    """Compute all that was asked for, and give a reason where a value is missing."""
    arrays = {}

    def require(values: np.ndarray, otherwise: str) -> np.ndarray:
        reasons[(reasons == "") & ~np.isfinite(values).all(axis=1)] = otherwise
        return values

    for name, found in compute_all(engine.estimators, spectra).items():
        arrays[name] = require(found.values, SINGULAR)
        if found.diagram is not None:
            arrays[DIAGRAM + name] = found.diagram.astype(np.float32)
        if found.stderr is not None:
            arrays[STDERR + name] = found.stderr
    refittable = [measure for measure in engine.estimators if measure.can_refit]
    for other in spectra.in_other_bands():
        band = other.settings
        for name, found in compute_all(refittable, other).items():
            arrays[band_key(band.j1, band.j2, name)] = found.values.astype("f4")
    for name in engine.parameters.measures:
        values = _users_measure(engine, name, spectra, reasons == "")
        arrays[name] = require(values, f"non-finite: {name}")
    if engine.parameters.n_resamples:
        arrays |= _bootstrap(engine, spectra, reasons == "", keys)
    return arrays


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
