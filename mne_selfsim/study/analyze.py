"""From recordings to tables and a report, in one call."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import defaults
from ..alarms.scoring import TASKS, check_options
from ..core.arguments import check_alpha, check_count
from ..errors import InputError
from ..features.parameters import Band, MeasureFunction, Parameters, as_seed
from ..features.windows import Grid, time_span
from ..io.corrections import read_corrections
from ..log import log_level
from ..stats.distances import StateLengths
from ..stats.hypnogram import read_stage_table
from ..stats.ranks import check_adjustment
from .cohort import analyze_cohort
from .members import find_members
from .outputs import REPORT
from .patient import Task
from .protocol import Protocol
from .result import Study
from .workers import open_workers

MOST_JOBS = 4096


def analyze(
    path: str | Path,
    out: str | Path,
    *,
    seizures: Any = None,
    pattern: str | None = None,
    duration: float | Sequence[float] | None = None,
    overlap: float = 0.0,
    step: float | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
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
    annotations: bool | Sequence[str] = False,
    preictal: float = defaults.PREICTAL,
    interictal: float = defaults.INTERICTAL,
    postictal: float = defaults.POSTICTAL,
    hypnogram: str | Path | None = None,
    alpha: float = defaults.ALPHA,
    adjustment: str = "bh",
    min_windows: int = defaults.MIN_WINDOWS,
    alarms: bool | str | Sequence[str] = False,
    classifier: Any = None,
    horizon: float = defaults.HORIZON,
    occurrence: float = defaults.OCCURRENCE,
    warning_share: float = defaults.WARNING_SHARE,
    false_alarm_rate: float = defaults.FALSE_ALARM_RATE,
    traces: bool = True,
    figures: str | None = None,
    same_person: Sequence[Sequence[str]] = (),
    design: Any = None,
    within: str | None = None,
    between: str | None = None,
    covariates: str | Sequence[str] = (),
    corrections: Any = None,
    scheduler: Any = None,
    n_jobs: int | None = None,
    overwrite: bool = False,
    verbose: Any = None,
) -> Study:
    """Analyse a patient or a cohort into a folder, as ``mne-selfsim analyze`` does.

    Calling it again computes only what is missing or has changed.

    Parameters
    ----------
    path : path-like
        A recording, a patient's folder, a folder of those, or a BIDS root.
    out : path-like
        The folder for the tables, the saved results and the report.
    seizures : path-like | pandas.DataFrame | list | None
        Your own list, which replaces every other: a CSV, TSV or xlsx file, a
        DataFrame or dicts with ``file``, ``onset`` and ``end`` or ``duration``, or
        ``(file, onset, duration)`` tuples; or an export of annotations. By default
        seizures come from the lists beside the recordings, BIDS events or annotations.
    pattern : str | None
        A regular expression for the annotations, events and rows of a list that mark
        seizures, in any case. By default, words such as "seizure", "sz" and "onset"
        count unless denied or doubted.
    duration : float | list of float | None
        The windows' lengths in seconds. None takes those of 16 and 120 that fit,
        and adds a shorter one if neither fits inside a seizure.
    overlap : float
        Below 1, the share of a window that the next one repeats. From 1 up, the seconds
        that it repeats. Prefer ``step``.
    step : float | None
        The seconds from one window's start to the next. None lays them end to end.
    tmin, tmax : float | None
        The first and last time to use, on ``raw.times`` or the patient's timeline.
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
        The seed of the bootstrap, and of the tests that permute at random.
    annotations : bool | list of str
        Compare all annotations, or these, instead of the seizure states. With a
        ``hypnogram``, its stages are compared.
    preictal : float
        A preictal window lies wholly within so many seconds before an onset.
    interictal : float
        An interictal window is at least so many seconds from every seizure.
    postictal : float
        No window within so many seconds after a seizure's end is preictal.
    hypnogram : path-like | None
        A file of sleep stages for the ``sleep`` check, in a format that
        :func:`read_hypnogram` reads. None uses the stages among the annotations, or
        else the slow-wave covariate.
    alpha : float
        The level of the tests, and the false discovery rate.
    adjustment : "bh" | "by" | "holm"
        The adjustment over a measure's components: Benjamini and Hochberg's, as in the
        papers; Benjamini and Yekutieli's, for any dependence; or Holm's, which
        controls the family-wise error.
    min_windows : int
        A pair is skipped if a state has fewer usable windows.
    alarms : bool | str | list of str
        Whether to score seizure "detection" and "forecast" too, or which. They use the
        first window length.
    classifier : sklearn classifier | None
        It is cloned, and given standardised features. None is a shrinkage linear
        discriminant.
    horizon, occurrence : float
        An alarm forecasts an onset at least ``horizon`` seconds later, and within
        ``occurrence`` seconds more. A further alarm renews the warning.
    warning_share : float
        A forecast's threshold would have warned for this share of the interictal past.
    false_alarm_rate : float
        A detector's threshold gives at most so many false alarms a day in training.
    traces : bool
        Whether the report shows excerpts of the EEG, which is personal data.
    figures : "svg" | "pdf" | "png" | None
        Also write the Matplotlib figures in this format, into ``figures/``.
    same_person : list of list of str
        Patients that are one person. CHB-MIT's chb01 and chb21 are known to be.
    design : path-like | pandas.DataFrame | None
        A table with a row per recording, and the columns ``file``, ``person`` and any
        others. Each person's files are analysed together. For a BIDS data set, None
        takes the design from ``participants.tsv`` and the file names.
    within : str | None
        The design's column of conditions that each person has.
    between : str | None
        The design's column of groups of persons.
    covariates : str | list of str
        The design's columns that the tests across persons allow for, such as age.
    corrections : path-like | pandas.DataFrame | None
        A table that amends what was read, with the columns ``file``, ``onset``,
        ``duration``, ``action`` and, for a cohort, ``patient``. The action "bad"
        excludes the span, "seizure" adds a seizure, and "not seizure" rejects every
        seizure that was read and that overlaps the span.
    scheduler : str | distributed.Client | None
        A Dask scheduler's address, or a client. Its workers must see the same files.
        They share out the hours, even of one patient.
    n_jobs : int | None
        The number of threads for a patient, or of processes for a cohort.
    overwrite : bool
        Whether to replace results of other data or settings.
    verbose : bool | str | int | None
        MNE's logging level during the call.

    Returns
    -------
    study : Study
        The verdicts and the tests, what failed, and where the report is.

    Examples
    --------
    >>> study = ms.analyze("demo/sim01", "results", duration=16.0, verbose=False)
    >>> study.report.name
    'report.html'
    """
    path = Path(path).expanduser()
    out = Path(out).expanduser()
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
    rules = {
        "horizon": horizon,
        "occurrence": occurrence,
        "warning_share": warning_share,
        "false_alarm_rate": false_alarm_rate,
    }
    if not isinstance(annotations, bool):
        annotations = tuple(map(str, np.ravel(annotations)))
    protocol = Protocol(
        seizures=_absolute(seizures),
        pattern=pattern,
        corrections=_absolute(corrections),
        hypnogram=_absolute(hypnogram),
        durations=None if duration is None else tuple(map(float, np.ravel(duration))),
        overlap=float(overlap),
        step=None if step is None else float(step),
        span=time_span(tmin, tmax),
        parameters=parameters,
        annotations=annotations,
        lengths=StateLengths.checked(preictal, interictal, postictal),
        alpha=check_alpha(alpha),
        min_windows=check_count(min_windows, "min_windows", minimum=2),
        adjustment=check_adjustment(adjustment),
        alarms=dict.fromkeys(_alarm_tasks(alarms), rules),
        classifier=classifier,
        traces=bool(traces),
        figures=figures,
    )
    _check_early(protocol)
    if n_jobs == 0 or (n_jobs and scheduler is not None):
        raise InputError("Give n_jobs (not 0) or a scheduler, whose workers decide it.")
    if n_jobs is not None and n_jobs > MOST_JOBS:
        raise InputError(
            f"n_jobs (--n-jobs) is at most {MOST_JOBS}, not {n_jobs}. Give the number "
            "of cores, or -1 for all."
        )

    with log_level(verbose):
        members = find_members(
            path,
            protocol,
            design=design,
            within=within,
            between=between,
            covariates=covariates,
            same_person=same_person,
        )
        with open_workers(scheduler, n_jobs) as workers:
            if members.is_cohort:
                return analyze_cohort(
                    members, out, protocol, workers, overwrite=overwrite
                )
            (member,) = members.patients.values()
            # A scheduler's workers start in another folder.
            where = member.path if scheduler is None else member.path.absolute()
            task = Task(where, out, member.protocol, overwrite)
            findings = task.run(workers.map, n_jobs or 1)
    return Study(out / REPORT, findings.failures, None, {findings.name: findings})


def _absolute(table: Any) -> Any:
    """Make a table's path absolute, since workers start in another folder."""
    if isinstance(table, str | os.PathLike):
        return Path(table).expanduser().absolute()
    return table


def _alarm_tasks(alarms: bool | str | Sequence[str]) -> list[str]:
    if isinstance(alarms, bool):
        return list(TASKS) if alarms else []
    return np.ravel(alarms).tolist()


def _check_early(protocol: Protocol) -> None:
    """Refuse bad settings now, rather than after the computing or in every patient."""
    if protocol.hypnogram is not None:
        read_stage_table(protocol.hypnogram)
    if protocol.corrections is not None:
        read_corrections(protocol.corrections)
    for task, rules in protocol.alarms.items():
        check_options(task, **rules)
    if protocol.figures not in (None, *defaults.FIGURE_FORMATS):
        raise InputError(
            f"figures is 'svg', 'pdf', 'png' or None, not {protocol.figures!r}."
        )
    for length in protocol.durations or defaults.DURATIONS:
        sfreq = defaults.REFERENCE_SFREQ
        Grid.from_seconds(length, protocol.overlap, sfreq, protocol.step)
