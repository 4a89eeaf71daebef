"""Hurst exponents of the windows of a Raw, an Epochs or a Patient."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack, overload

import mne
import numpy as np

from .. import defaults
from ..errors import InputError
from ..io.patient import Patient, sources_of
from ..io.reader import as_patient
from ..log import log_level
from .epochs import compute_epochs
from .events import check_descriptions
from .parameters import Band, MeasureFunction, Parameters, as_seed
from .planning import plan_jobs
from .running import local_mapper, run_jobs
from .selfsim import SelfSim
from .sensors import copy_sensors
from .windows import time_span

Inst: TypeAlias = "mne.io.BaseRaw | mne.BaseEpochs | Patient"


class _Options(TypedDict, total=False):
    """The options of compute_selfsim, for its overloads to share."""

    overlap: float
    step: float | None
    align_to: bool | str | Sequence[str]
    tmin: float | None
    tmax: float | None
    pattern: str | None
    estimators: str | Sequence[str]
    measures: Mapping[str, MeasureFunction] | None
    picks: Any
    montage: str | None
    rank: int | str
    line_freq: float | str | None
    band: Band | None
    j1: int | None
    j2: int | None
    extra_bands: Sequence[Band]
    wavelet: str
    weights: str
    kind: str
    correction: str | None
    reject_by_annotation: bool
    max_flat: float
    max_clipped: float
    n_resamples: int
    rng: int | np.random.Generator | None
    cache: str | Path | None
    n_jobs: int | None
    verbose: Any


@overload
def compute_selfsim(
    inst: Inst, *, duration: Sequence[float], **options: Unpack[_Options]
) -> list[SelfSim]: ...
@overload
def compute_selfsim(
    inst: Inst, *, duration: float = ..., **options: Unpack[_Options]
) -> SelfSim: ...
def compute_selfsim(  # type: ignore[misc]
    inst: Inst,
    *,
    duration: float | Sequence[float] = defaults.DURATION,
    overlap: float = 0.0,
    step: float | None = None,
    align_to: bool | str | Sequence[str] = False,
    tmin: float | None = None,
    tmax: float | None = None,
    pattern: str | None = None,
    estimators: str | Sequence[str] = defaults.ESTIMATORS,
    measures: Mapping[str, MeasureFunction] | None = None,
    picks: Any = None,
    montage: str | None = None,
    rank: int | str = "auto",
    line_freq: float | str | None = "auto",
    band: Band | None = None,
    j1: int | None = None,
    j2: int | None = None,
    extra_bands: Sequence[Band] = defaults.EXTRA_BANDS,
    wavelet: str = defaults.WAVELET,
    weights: str = defaults.WEIGHTS,
    kind: str = defaults.KIND,
    correction: str | None = None,
    reject_by_annotation: bool = True,
    max_flat: float = defaults.MAX_FLAT,
    max_clipped: float = defaults.MAX_CLIPPED,
    n_resamples: int = 0,
    rng: int | np.random.Generator | None = 0,
    cache: str | Path | None = None,
    n_jobs: int | None = None,
    verbose: Any = None,
) -> SelfSim | list[SelfSim]:
    """Estimate Hurst exponents in each window of EEG.

    Parameters
    ----------
    inst : Raw | Epochs | Patient
        The data, which need not be loaded. Each epoch is one window, so Epochs make
        no use of ``duration``, ``step``, ``overlap`` and ``cache``.
    duration : float | list of float
        The windows' length in seconds. Several lengths share one read of the data.
    overlap : float
        Below 1, the share of a window that the next one repeats. From 1 up, the seconds
        that it repeats. Prefer ``step``.
    step : float | None
        The seconds from one window's start to the next. None lays them end to end.
    align_to : bool | str | list of str
        The descriptions of annotations, such as trials, that windows should lie in;
        True takes all. Where one is long enough for a window but holds none, windows
        start at its onset, in place of those that would overlap them.
    tmin, tmax : float | None
        The first and last time to use, on ``raw.times`` or the patient's timeline.
    pattern : str | None
        For a Raw or Epochs: a regular expression for the annotations that mark
        seizures. None recognises the usual words.
    estimators : str | list of str
        Any of "U", "M", "M-bc", "M-inv", "U-source", "c2" and "cross".
        :func:`estimate_hurst` gives their formulae, and :class:`Sources` U-source's
        filters. The list may be empty if there are ``measures``.
    measures : dict of callable | None
        Your own, by name. ``f(windows, sfreq)`` turns usable windows, (n, channels,
        times) in volts, into (n, channels). They are tested like the estimators, but
        enter the verdicts only if there is no estimator. Nothing is cached with them.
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
    extra_bands : list of (float, float)
        Other bands to fit in the same pass, for :meth:`SelfSim.refit`. The default
        lies below most muscle activity.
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
    reject_by_annotation : bool
        Whether a window that touches a ``BAD_*`` annotation is unusable. One that
        spans a boundary always is.
    max_flat : float
        The seconds for which a channel may hold one value in a usable window.
    max_clipped : float
        The share of a channel's samples that may lie at its extremes in a usable
        window.
    n_resamples : int
        If not 0, bootstrap each window this many times, for 95 % intervals of U, M and
        M-bc, and the measure ``"n_clusters"``. Allow about 0.1 s a window for 500.
    rng : int | numpy.random.Generator | None
        The bootstrap's seed.
    cache : path-like | None
        A folder in which each hour's estimates are kept, and found again.
    n_jobs : int | None
        The number of threads, or of the workers of a ``joblib.parallel_config``.
    verbose : bool | str | int | None
        MNE's logging level during the call.

    Returns
    -------
    selfsim : SelfSim | list of SelfSim
        A row per window, NaN with a reason where it is unusable. A list of durations
        gives a list.

    Examples
    --------
    >>> def variance(windows, sfreq):
    ...     return windows.var(axis=-1)
    >>> selfsim = ms.compute_selfsim(raw, step=8.0, measures={"variance": variance})
    >>> selfsim.estimators
    ('U', 'M', 'M-bc', 'variance')
    >>> selfsim.get_data("M-bc").shape
    (7, 4)
    """
    parameters = Parameters(
        estimators=estimators,
        measures={} if measures is None else measures,
        picks=picks,
        montage=montage,
        rank=rank,
        line_freq=line_freq,
        band=band,
        j1=j1,
        j2=j2,
        extra_bands=extra_bands,
        wavelet=wavelet,
        weights=weights,
        kind=kind,
        correction=correction,
        reject_by_annotation=reject_by_annotation,
        max_flat=max_flat,
        max_clipped=max_clipped,
        n_resamples=n_resamples,
        seed=as_seed(rng),
    )
    span = time_span(tmin, tmax)
    durations = np.ravel(duration).tolist()
    if not durations:
        raise InputError("duration is empty. Give at least one length in seconds.")
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs | Patient):
        raise TypeError(
            f"inst must be a Raw, Epochs or Patient, not {type(inst).__name__}. Use "
            "read_patient for a path, and estimate_hurst for an array."
        )
    if isinstance(inst, Patient) and pattern is not None:
        raise InputError("A Patient has its seizures. Give pattern to read_patient.")

    if isinstance(inst, mne.BaseEpochs):
        if np.ndim(duration) or step is not None or align_to:
            raise InputError(
                "Each epoch is one window, so leave duration, step and align_to out."
            )
        with log_level(verbose):
            result = compute_epochs(inst, parameters, span, pattern, n_jobs)
            copy_sensors(inst.info, result.info)
        return result

    with log_level(verbose):
        patient = (
            inst if isinstance(inst, Patient) else as_patient(inst, pattern=pattern)
        )
        if align_to and align_to is not True:
            check_descriptions(patient.name, patient.annotations, align_to)
        folder = None
        fingerprints = None
        if cache is not None:
            folder = Path(cache).expanduser()
            fingerprints = {
                source.name: source.fingerprint() for source in sources_of(patient)
            }
        jobs = plan_jobs(
            patient,
            parameters,
            durations,
            overlap=overlap,
            step=step,
            span=span,
            align_to=align_to,
            result_copies=1.5,
            fingerprints=fingerprints,
        )
        results = run_jobs(patient, jobs, mapper=local_mapper(n_jobs), cache=folder)
        if not isinstance(inst, Patient):
            for result in results:
                copy_sensors(inst.info, result.info)
    return results if np.ndim(duration) else results[0]
