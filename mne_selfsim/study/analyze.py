"""From recordings to tables and a report, in one call."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import defaults
from ..alarms.scoring import TASKS, check_options
from ..core.arguments import check_alpha, check_count
from ..errors import InputError
from ..features.parameters import Band, MeasureFunction, Parameters
from ..features.windows import Grid, time_span
from ..io.reader import find_patients
from ..log import log_level
from ..stats.hypnogram import read_stage_table
from ..stats.ranks import check_adjustment
from ..stats.states import check_lengths
from .cohort import analyze_cohort
from .findings import Study
from .outputs import REPORT
from .patient import Task
from .protocol import Protocol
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
        Compare all annotations, or these, instead of the seizure states.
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
    parameters = Parameters.from_arguments(locals())
    path, out = Path(path).expanduser(), Path(out).expanduser()
    durations = None if duration is None else tuple(map(float, np.ravel(duration)))
    if isinstance(seizures, str | Path):
        seizures = Path(seizures).expanduser().absolute()  # workers start elsewhere
    if not isinstance(annotations, bool):
        annotations = tuple(map(str, np.ravel(annotations)))
    if hypnogram is not None:
        hypnogram = Path(hypnogram).expanduser().absolute()
        read_stage_table(hypnogram)  # fail now, not after the computing
    tasks = TASKS * alarms if isinstance(alarms, bool) else np.ravel(alarms).tolist()
    rules = {"horizon": horizon, "occurrence": occurrence}
    rules |= {"warning_share": warning_share, "false_alarm_rate": false_alarm_rate}
    for task in tasks:
        check_options(task, **rules)
    if figures not in (None, *defaults.FIGURE_FORMATS):
        raise InputError(f"figures is 'svg', 'pdf', 'png' or None, not {figures!r}.")
    protocol = Protocol(
        durations,
        float(overlap),
        None if step is None else float(step),
        time_span(tmin, tmax),
        seizures,
        pattern,
        parameters,
        annotations,
        check_lengths(preictal, interictal, postictal),
        check_alpha(alpha),
        check_count(min_windows, "min_windows", minimum=2),
        check_adjustment(adjustment),
        hypnogram,
        dict.fromkeys(tasks, rules | {"classifier": classifier}),
        traces=bool(traces),
        figures=figures,
    )
    for length in durations or defaults.DURATIONS:  # fail now, not in every patient
        Grid.from_seconds(length, overlap, defaults.REFERENCE_SFREQ, step)
    if n_jobs == 0 or (n_jobs and scheduler is not None):
        raise InputError("Give n_jobs (not 0) or a scheduler, whose workers decide it.")

    patients = find_patients(path)
    if same_person and not patients:
        raise InputError(f"{path} is one patient, so leave same_person out.")
    with log_level(verbose), open_workers(scheduler, n_jobs) as workers:
        if patients:
            return analyze_cohort(
                path,
                patients,
                out,
                protocol,
                same_person=same_person,
                overwrite=overwrite,
                workers=workers,
            )
        # Workers start in another folder.
        where = path if scheduler is None else path.absolute()
        found = Task(where, out, protocol, overwrite).run(workers.map, n_jobs or 1)
    return Study(out / REPORT, found.failures, None, {found.name: found})
