"""The step from samples to a window's numbers, which every entry point takes."""

import numpy as np

from ..channels.plan import Samples
from ..core.covariates import (
    COVARIATES,
    PowerBuffer,
    missing_covariates,
    spectral_covariates,
)
from ..core.kernels.jit import as_kernel_input
from ..core.measure import compute_all
from ..core.spectra import WHOLE_SIGNAL, Spectra, SpectraBuffer, Windows, batch_size
from .engine import Engine
from .estimates import (
    COVARIATE,
    DIAGRAM,
    OCTAVES,
    SINGULAR,
    STDERR,
    Estimates,
    band_key,
)
from .faults import fault_reason
from .intervals import bootstrap_windows
from .octaves import log_variances, stored_octaves


def estimate(
    engine: Engine,
    samples: Samples,
    *,
    reasons: np.ndarray | None = None,
    seeds: np.ndarray | None = None,
) -> Estimates:
    """Estimate each of the signals as one window; see :class:`Estimation`."""
    n_windows, _, n_times = samples.data.shape
    rows = np.arange(n_windows)
    estimation = Estimation(
        engine,
        n_times,
        reasons=np.full(n_windows, "", object) if reasons is None else reasons,
        seeds=rows if seeds is None else seeds,
        diagram_rows=rows,
    )
    estimation.add(samples, WHOLE_SIGNAL)
    return estimation.estimates


class Estimation:
    """Fill ``estimates`` for windows of one length, whose samples come in order.

    Samples are reduced to spectra at once, while they are in the processor's cache.
    The spectra wait for a full batch, since the steps from there on cost per call.

    A window that already has one of ``reasons`` stays unusable. ``seeds`` are the
    integers that give each window its own bootstrap resamples.
    """

    def __init__(
        self,
        engine: Engine,
        n_times: int,
        *,
        reasons: np.ndarray,
        seeds: np.ndarray,
        diagram_rows: np.ndarray,
    ) -> None:
        self.estimates = Estimates(reasons.copy(), diagram_rows)
        self._engine = engine
        self._n_times = n_times
        self._seeds = seeds

        settings = engine.settings
        self._octaves = stored_octaves(n_times, settings)

        n_channels = len(engine.plan.names)
        self._fill_size = batch_size(n_channels, n_times, settings, self._octaves)
        self._batch_size = self._fill_size
        if not engine.needs_samples:  # then a batch holds only spectra
            self._batch_size = batch_size(n_channels, 0, settings, self._octaves)
        self._n_measured = 0  # windows whose estimates are complete
        self._n_waiting = 0  # windows in the present batch

    def add(self, samples: Samples, starts: np.ndarray) -> None:
        """Take the windows that begin at starts, in each of the signals."""
        x = as_kernel_input(samples.data)
        self._mark_faults(samples, starts)
        n_added = 0
        while n_added < len(x) * len(starts):
            n_left = len(self._seeds) - self._n_measured
            batch_length = min(self._batch_size, n_left)
            if not self._n_waiting:
                self._begin_batch(batch_length)
            room = min(self._fill_size, batch_length - self._n_waiting)
            rows = slice(n_added, n_added + room)
            if len(x) == 1:
                recorded = Windows(x, starts[rows], self._n_times)
            else:
                recorded = Windows(x[rows], starts, self._n_times)
            cleaned = self._engine.clean(recorded)
            self._fill(cleaned, recorded)
            n_added += recorded.n_windows
            if self._engine.needs_samples:
                self._measure_batch(cleaned)
            elif self._n_waiting == batch_length:
                self._measure_batch(None)

    def _mark_faults(self, samples: Samples, starts: np.ndarray) -> None:
        codes = self._engine.faults(samples, starts, self._n_times)
        if not np.count_nonzero(codes):
            return
        first = self._n_measured + self._n_waiting
        reasons = self.estimates.reasons[first : first + len(codes)]
        for row in np.flatnonzero(codes.any(axis=1) & (reasons == "")):
            signal, position = divmod(row, len(starts))
            start = starts[position]
            window = samples.data[signal, :, start : start + self._n_times]
            reasons[row] = fault_reason(codes[row], window, self._engine.plan.names)

    def _begin_batch(self, n_windows: int) -> None:
        engine = self._engine
        shape = n_windows, len(engine.plan.names), self._n_times
        self._spectra = SpectraBuffer(
            shape,
            engine.settings,
            self._octaves,
            basis=engine.basis,
            filters=None if engine.sources is None else engine.sources.filters,
            n_parts=max(measure.n_parts for measure in engine.measures),
            other_bands=engine.extra_bands,
        )
        self._powers = PowerBuffer(shape, engine.plan.sfreq)

    def _fill(self, cleaned: Windows, recorded: Windows) -> None:
        rows = slice(self._n_waiting, self._n_waiting + recorded.n_windows)
        self._spectra.fill(rows, cleaned, recorded)
        self._powers.fill(rows, cleaned, recorded)
        self._n_waiting = rows.stop

    def _measure_batch(self, samples: Windows | None) -> None:
        engine = self._engine
        filled = slice(self._n_waiting)
        rows = slice(self._n_measured, self._n_measured + self._n_waiting)
        reasons = self.estimates.reasons[rows]
        spectra = self._spectra.spectra(filled, samples, usable=reasons == "")

        arrays = _main_band(engine, spectra, reasons)
        arrays |= _extra_bands(engine, spectra)
        if engine.parameters.n_resamples:
            arrays |= bootstrap_windows(engine, spectra, self._seeds[rows])
        arrays[OCTAVES] = log_variances(spectra, engine.plan.sfreq)
        arrays |= _covariates(engine, spectra, self._powers.covariates(filled))
        for values in arrays.values():
            values[~spectra.usable] = np.nan

        batch = Estimates(reasons, np.arange(len(spectra)), arrays)
        self.estimates.insert(rows.start, batch)
        self._n_measured = rows.stop
        self._n_waiting = 0
        del self._spectra  # which can be large


def _main_band(
    engine: Engine, spectra: Spectra, reasons: np.ndarray
) -> dict[str, np.ndarray]:
    """Compute each measure. A window that lacks a value becomes unusable."""
    arrays = {}
    for measure in engine.measures:
        name = measure.name
        result = measure.evaluate(spectra)
        lost = spectra.usable & ~np.isfinite(result.values).all(axis=1)
        reasons[lost] = SINGULAR if measure.is_built_in else f"non-finite: {name}"
        spectra.usable[lost] = False
        arrays[name] = result.values
        if result.diagram is not None:
            arrays[DIAGRAM + name] = result.diagram.astype(np.float32)
        if result.stderr is not None:
            arrays[STDERR + name] = result.stderr
    return arrays


def _covariates(
    engine: Engine, spectra: Spectra, narrow_band: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Return every covariate, as NaN if the recording cannot give it."""
    sfreq = engine.plan.sfreq
    covariates = narrow_band | spectral_covariates(spectra, sfreq)
    for name in missing_covariates(sfreq, spectra.n_times, engine.passband[1]):
        covariates[name] = np.full(len(spectra), np.nan)
    return {COVARIATE + name: covariates[name] for name in COVARIATES}


def _extra_bands(engine: Engine, spectra: Spectra) -> dict[str, np.ndarray]:
    """Compute the measures that depend on the band again, in each extra band."""
    refittable = [measure for measure in engine.measures if measure.can_refit]
    arrays = {}
    for refitted in spectra.in_other_bands():
        band = refitted.settings
        for name, result in compute_all(refittable, refitted).items():
            arrays[band_key(band.j1, band.j2, name)] = result.values.astype(np.float32)
    return arrays
