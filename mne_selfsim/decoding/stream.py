"""Hurst exponents of samples as they arrive."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from .. import defaults
from ..core.arguments import check_count
from ..core.covariates import COVARIATES
from ..core.hurst import as_signals
from ..core.spectra import WHOLE_SIGNAL
from ..errors import InputError
from ..features.estimation import estimate
from ..features.parameters import COVARIATE, Band, MeasureFunction, Parameters
from ..features.preparation import fit_length, prepare
from ..features.snippets import ContinuousData, EpochedData
from ..features.windows import Grid
from ..io.reader import as_patient
from ..log import log_level
from ..notes import emit_all


@dataclass(frozen=True, eq=False)
class WindowEstimate:
    """One window of a :class:`SelfSimStream`.

    Attributes
    ----------
    onset : float
        Seconds from the first sample that was pushed.
    hurst : dict of array
        The values of each estimator and measure; NaN if it is unusable.
    reason : str
        Why it is unusable, or ``""``.
    covariates : dict of float
        Values that may explain a change of the exponents, such as muscle power, under
        the names of the columns of :attr:`SelfSim.covariates`.

    Examples
    --------
    >>> (window,) = ms.SelfSimStream(raw.info).push(raw.get_data(stop=4096))
    >>> window.onset, window.hurst["U"].shape
    (0.0, (4,))
    """

    onset: float
    hurst: dict[str, np.ndarray]
    reason: str
    covariates: dict[str, float]


class SelfSimStream:
    """Estimate each window as it completes, in the memory of one window.

    The numbers are those of :func:`compute_selfsim` on the same samples.

    Parameters
    ----------
    inst : mne.Info | Raw
        The channels that will be pushed. A Raw is a calibration recording, from which
        dead channels, the band, the subspace, any mains line and the sources are found.
        With an Info, the first clean window decides the band, subspace and line.
    duration : float
        The length of the windows in seconds.
    overlap : float
        Below 1, the share of a window that the next one repeats. From 1 up, the seconds
        that it repeats. Prefer ``step``.
    step : float | None
        The seconds from one window's start to the next. None lays them end to end.
    estimators : str | list of str
        Any of "U", "M", "M-bc", "M-inv", "U-source", "c2" and "cross".
        :func:`estimate_hurst` gives their formulae.
    measures : dict of callable | None
        Your own measures, by name. ``f(windows, sfreq)`` turns an array of shape
        (n, channels, times), in volts, into one of shape (n, channels).
    picks : str | list | slice | None
        Channel names, types or indices. None picks the good EEG channels, without
        duplicates, dead ones, or bipolar ones that are a sum of others. Names and
        indices are kept as given.
    montage : "chbmit" | "lucas2023" | None
        Derive bipolar channels: CHB-MIT's, or the 19 of Lucas et al. (2023).
    rank : "auto" | "full" | int
        The number of components of the multivariate estimators. "auto" finds how many
        the data and the length of the windows support. If that is fewer than the
        channels, all windows share one subspace.
    line_freq : "auto" | float | None
        The mains frequency to remove from each window, with its harmonics. "auto"
        removes 50 or 60 Hz only if that changes the exponents, and decides once for all
        of the data. None leaves the samples as they are.
    band : (float, float) | None
        The band in which the exponents are fitted, in Hz. The fit uses the octaves
        centred nearest to its ends, and those between. None covers about 10–85 Hz. If
        the recording is low-pass filtered, None covers up to four octaves below the
        filter, with a warning.
    j1, j2 : int | None
        The band as its first and last octave instead. Octave 1 is the finest.
    wavelet : str
        The name of an orthogonal wavelet in PyWavelets.
    weights : "counts" | "uniform"
        Whether the fit weights each octave by its number of coefficients, or all alike.
    kind : "path" | "noise"
        Whether the samples are a self-similar path, as EEG is taken to be, or its
        increments. For a noise, 1 is added to H.
    correction : None | "sampled" | "bandlimited"
        How the bias of the finest octaves is removed. Use "sampled" for samples of a
        path, and "bandlimited" if it went through an anti-aliasing filter. None does
        not remove the bias.
    max_flat : float
        The seconds for which a channel may hold one value in a usable window.
    max_clipped : float
        The share of a channel's samples that may lie at its extremes in a usable
        window.

    Examples
    --------
    >>> stream = ms.SelfSimStream(raw.info, duration=8.0, step=2.0)
    >>> [window.onset for window in stream.push(raw.get_data(tmax=12.5))]
    [0.0, 2.0, 4.0]
    """

    def __init__(
        self,
        inst: mne.Info | mne.io.BaseRaw,
        *,
        duration: float = defaults.DURATION,
        overlap: float = 0.0,
        step: float | None = None,
        estimators: str | Sequence[str] = defaults.ESTIMATORS,
        measures: Mapping[str, MeasureFunction] | None = None,
        picks: Any = None,
        montage: str | None = None,
        rank: int | str = "auto",
        line_freq: float | str | None = "auto",
        band: Band | None = None,
        j1: int | None = None,
        j2: int | None = None,
        wavelet: str = defaults.WAVELET,
        weights: str = defaults.WEIGHTS,
        kind: str = defaults.KIND,
        correction: str | None = None,
        max_flat: float = defaults.MAX_FLAT,
        max_clipped: float = defaults.MAX_CLIPPED,
    ) -> None:
        parameters = Parameters(
            estimators=estimators,
            measures=measures or {},
            picks=picks,
            montage=montage,
            rank=rank,
            line_freq=line_freq,
            band=band,
            j1=j1,
            j2=j2,
            wavelet=wavelet,
            weights=weights,
            kind=kind,
            correction=correction,
            max_flat=max_flat,
            max_clipped=max_clipped,
            extra_bands=(),
        )
        self._is_calibrated = not isinstance(inst, mne.Info)
        self._info = (inst.info if self._is_calibrated else inst).copy()
        data: ContinuousData | EpochedData
        if self._is_calibrated:
            with log_level("error"):  # a calibration's seizures do not matter
                data = ContinuousData(as_patient(inst))
        else:
            data = self._as_data(np.empty((0, len(inst.ch_names), 1)))
        engine = prepare(data, parameters)
        self._grid = Grid.from_seconds(duration, overlap, engine.plan.sfreq, step)
        self._engine = fit_length(engine, data, self._grid.n_times)
        emit_all(self._engine.notes)
        self._buffer = np.empty((len(self._info.ch_names), self._grid.n_times))
        # The buffer's place in the stream, and its fill: below 0 between windows.
        self._first = 0
        self._n_held = 0

    @property
    def ch_names(self) -> list[str]:
        """The channels used, which name the components of U."""
        return list(self._engine.plan.names)

    def push(self, chunk: ArrayLike) -> list[WindowEstimate]:
        """Take the next samples, and return the windows that they complete.

        Parameters
        ----------
        chunk : array, shape (channels, times)
            Any number of samples, of all the channels of ``inst``.

        Returns
        -------
        windows : list of WindowEstimate
            Often none.
        """
        chunk = as_signals(chunk)
        if chunk.shape[:-1] != self._buffer.shape[:1]:
            raise InputError(
                f"A chunk must be ({len(self._buffer)} channels, times), not "
                f"{chunk.shape}. Transpose it if time comes first."
            )
        n_times = self._grid.n_times
        step = self._grid.step
        windows = []
        while chunk.shape[1]:
            if self._n_held < 0:  # these samples lie between two windows
                n_taken = min(-self._n_held, chunk.shape[1])
            else:
                n_taken = min(n_times - self._n_held, chunk.shape[1])
                free = slice(self._n_held, self._n_held + n_taken)
                self._buffer[:, free] = chunk[:, :n_taken]
            chunk = chunk[:, n_taken:]
            self._n_held += n_taken
            if self._n_held == n_times:
                windows.append(self._estimate())
                self._buffer[:, : max(n_times - step, 0)] = self._buffer[:, step:]
                self._first += step
                self._n_held -= step
        return windows

    def skip(self, n_samples: int) -> None:
        """Note a gap in the samples, so that no window spans it.

        Parameters
        ----------
        n_samples : int
            How many were lost. The next window begins after them.
        """
        lost = check_count(n_samples, "n_samples", minimum=0)
        self._first += self._n_held + lost
        self._n_held = 0

    def __repr__(self) -> str:
        return (
            f"<SelfSimStream | {len(self.ch_names)} channels, "
            f"{self._grid.duration:g} s windows every "
            f"{self._grid.step / self._grid.sfreq:g} s>"
        )

    def _as_data(self, windows: np.ndarray) -> EpochedData:
        return EpochedData.of_array("The stream", self._info, windows)

    def _estimate(self) -> WindowEstimate:
        engine = self._engine
        n_times = self._grid.n_times
        samples = engine.plan.derive(self._buffer[None], self._info.ch_names)
        if (
            not self._is_calibrated
            and not engine.faults(samples, WHOLE_SIGNAL, n_times).any()
        ):
            data = self._as_data(self._buffer[None])
            fitted = fit_length(
                prepare(data, engine.parameters, drop_dead=False), data, n_times
            )
            emit_all(note for note in fitted.notes if note not in engine.notes)
            self._engine = fitted
            self._is_calibrated = True
        estimates = estimate(self._engine, samples)
        return WindowEstimate(
            self._first / self._grid.sfreq,
            {
                name: estimates.arrays[name][0]
                for name in engine.parameters.declarations()
            },
            estimates.reasons[0],
            {name: float(estimates.arrays[COVARIATE + name][0]) for name in COVARIATES},
        )
