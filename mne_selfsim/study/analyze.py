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
    seizures, pattern
        As in :func:`read_patient`.
    duration : float | list of float | None
        The windows' lengths in seconds. None takes those of 16 and 120 that fit.
    overlap, step, tmin, tmax, estimators, measures, picks, montage, rank, line_freq
        As in :func:`compute_selfsim`.
    band, j1, j2, extra_bands, wavelet, weights, kind, correction
        As in :func:`compute_selfsim`.
    reject_by_annotation, max_flat, max_clipped, n_resamples, rng
        As in :func:`compute_selfsim`.
    annotations : bool | list of str
        Compare all annotations, or these, instead of the seizure states. With a
        ``hypnogram``, its stages are compared.
    preictal, interictal, postictal
        As in :func:`label_states`.
    hypnogram : path-like | None
        Sleep stages for the ``sleep`` check, as for :func:`read_hypnogram`. None uses
        those among the annotations, or else the slow-wave covariate.
    alpha, adjustment, min_windows
        As in :func:`compare_states`.
    alarms : bool | str | list of str
        Whether to score seizure "detection" and "forecast" too, or which. They use the
        first window length.
    classifier, horizon, occurrence, warning_share, false_alarm_rate
        As in :func:`evaluate_alarms`.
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
        Corrections to the marks, with the columns ``file``, ``onset``, ``duration``,
        ``action`` ("bad", "seizure" or "not seizure") and, for a cohort, ``patient``.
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
    path, out = Path(path).expanduser(), Path(out).expanduser()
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
