"""Seizure detection and forecasting, scored as the field scores them."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd

from .. import defaults, markup
from ..core.arguments import Seed, check_alpha, make_rng
from ..core.measure import is_multivariate
from ..errors import InputError
from ..features.convert import title
from ..features.selfsim import SelfSim, check_selfsim, has_fit
from ..files import atomic_path, refuse_existing
from ..log import log_level
from ..notes import Note, emit_all
from ..stats.cohort import known_person
from ..wording import some
from . import scoring
from .ensemble import check_classifier, seeded
from .scoring import ALL, DETECTION, EEG, LATELY, LEAD, TIME_OF_DAY, Tally, Timeline
from .szcore import list_files
from .szcore_files import event_files
from .tasks import Evaluation, detect, forecast

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BESIDE = {  # the other rows of the scores that a summary quotes
    LEAD: (EEG, LEAD),
    TIME_OF_DAY: (TIME_OF_DAY, ALL),
    LATELY: (LATELY, ALL),
}


@dataclass(frozen=True, eq=False, repr=False)
class Alarms:
    """One patient's detections or forecasts. Made by :func:`evaluate_alarms`.

    Attributes
    ----------
    selfsim : SelfSim
        The windows.
    task : "detection" | "forecast"
        What was done.
    risk : pandas.Series
        A value from 0 to 1 per window, known at its end, and missing where none was
        given. A forecast's is the probability of an onset in the occurrence period. A
        detector's is no probability: it is above 0.5 in the windows that are flagged.
    parameters : dict
        The arguments, as they were resolved.
    notes : tuple of str
        Every warning and assumption.

    Examples
    --------
    >>> windows = ms.compute_selfsim(patient, estimators="U")
    >>> alarms = ms.evaluate_alarms(windows, task="detection")
    >>> alarms.summary()[["n_seizures", "sensitivity"]].tolist()
    [4, 1.0]
    """

    selfsim: SelfSim
    task: str
    risk: pd.Series
    parameters: dict[str, Any]
    notes: tuple[Note, ...]
    _alarms: pd.DataFrame
    _outcomes: np.ndarray
    _tallies: list[Tally]
    _obstacle: str

    def summary(self) -> pd.Series:
        """Return the scores, those of the baselines, and what they show.

        Returns
        -------
        summary : pandas.Series
            The first row of :meth:`scores`; the main scores of its other rows, as
            ``lead_sensitivity``, ``clock_sensitivity``, ``lately_sensitivity`` and so
            on; whether ``skill`` is shown; and the ``conclusion`` in one sentence.
        """
        table = scoring.scores_table(self._tallies).set_index(["source", "seizures"])
        rows = table.to_dict("index")
        summary = {"task": self.task} | rows[EEG, ALL]
        for prefix, key in BESIDE.items():
            names = [*scoring.RATIOS, "p_chance"]
            if prefix == LEAD:
                names += ["n_seizures", "brier_skill"]
            if key in rows:
                summary |= {f"{prefix}_{name}": rows[key][name] for name in names}
        alpha = self.parameters["alpha"]
        summary["skill"] = bool(summary["p_skill"] <= alpha)
        summary["conclusion"] = scoring.conclude(self.task, summary, alpha)
        if summary["n_seizures"] < scoring.MIN_SEIZURES:
            summary["conclusion"] += f". {self._obstacle.rstrip('.')}"
        return pd.Series(summary, dtype=object)

    def scores(self) -> pd.DataFrame:
        """Return the scores of the EEG, and of the baselines that use none.

        Returns
        -------
        table : pandas.DataFrame
            A row per ``source`` of alarms ("EEG"; "clock" for the time of day;
            "lately" for recent seizures) and, for a
            forecast, for "all" ``seizures`` and the "lead" ones. ``p_chance`` is the
            chance of catching so many with this ``time_in_warning``. ``p_skill`` allows
            for the time of day, recent seizures and slow changes too. ``delay`` is the
            median in seconds. With fewer than two seizures, only counts are given.
        """
        return scoring.scores_table(self._tallies)

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row per alarm.

        Returns
        -------
        table : pandas.DataFrame
            Its ``time`` on the timeline, its ``duration``, whether it is ``true``, and
            its ``file`` and ``onset`` there. A forecast's alarm lasts from when it is
            raised to the end of its last occurrence period.
        """
        return self._alarms.copy()

    def to_annotations(self, *, file: str | None = None) -> mne.Annotations:
        """Return one file's alarms, for ``raw.set_annotations``.

        Parameters
        ----------
        file : str | None
            The file that they are for. None will do if there is only one.

        Returns
        -------
        annotations : mne.Annotations
            Each is called "detection" or "warning", and counts from the file's start.
        """
        files = list(dict.fromkeys(self.selfsim.metadata["file"]))
        if file not in files and not (file is None and len(files) == 1):
            raise InputError(f"Say which file the annotations are for: {some(files)}.")
        rows = self._alarms[self._alarms["file"] == (file or files[0])]
        name = DETECTION if self.task == DETECTION else "warning"
        return mne.Annotations(rows["onset"], rows["duration"], name)

    def save_szcore(self, folder: str | Path, *, overwrite: bool = False) -> list[Path]:
        """Write the detections as SzCORE's TSV, a file for each recording scored.

        Parameters
        ----------
        folder : path-like
            Where to write. ``x.edf`` and BIDS' ``x_eeg.edf`` give ``x_events.tsv``. A
            BIDS recording gets a second copy in ``sub-…/ses-…/eeg/``, where SzCORE's
            evaluator looks for it.
        overwrite : bool
            Whether to replace existing files.

        Returns
        -------
        paths : list of Path
            The files. Their ``dateTime`` is EDF's anonymous one, 1 January 1985.
        """
        if self.task != DETECTION:
            raise InputError('SzCORE\'s format is for task="detection".')
        folder = Path(folder).expanduser()
        texts = {folder / name: text for name, text in szcore_files(self).items()}
        for path in texts:
            refuse_existing(path, overwrite=overwrite)
        for path, text in texts.items():
            with atomic_path(path) as scratch:
                scratch.write_text(text, encoding="ascii", newline="\n")
        return list(texts)

    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the risk over time, with the alarms and the seizures.

        Parameters
        ----------
        axes : Axes | None
            One axes.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : Figure
            The figure.
        """
        from ..viz.alarms import plot_alarms

        return plot_alarms(self, axes=axes, show=show)

    def __repr__(self) -> str:
        return (
            f"<Alarms | {title(self.selfsim)} | {self.task}: "
            f"{self.summary()['conclusion']}>"
        )

    def _repr_html_(self) -> str:
        rows = [("Alarms of", title(self.selfsim))]
        rows += [(self.task.capitalize(), self.summary()["conclusion"])]
        return markup.facts([*rows, *(("Note", note.text) for note in self.notes)])


def tallies_of(alarms: Alarms) -> list[Tally]:
    """Return the plain numbers from which a cohort's scores are added up."""
    return alarms._tallies


def szcore_files(alarms: Alarms) -> dict[str, str]:
    """Return the relative path and the text of each of SzCORE's files."""
    if alarms.task != DETECTION:
        return {}
    timeline = Timeline.of(alarms.selfsim)
    is_scored = alarms.risk.notna().to_numpy()[timeline.rows]
    files = list_files(alarms.selfsim, timeline)
    durations = {f.name: f.duration for f in files if is_scored[f.rows].any()}
    return event_files(alarms.to_data_frame(), durations)


def seizure_outcomes(alarms: Alarms) -> np.ndarray:
    """Return "caught", "missed" or "not scored" for each of the result's seizures."""
    return alarms._outcomes


def evaluate_alarms(
    selfsim: SelfSim,
    task: str = DETECTION,
    *,
    estimators: str | Sequence[str] | None = None,
    classifier: Any = None,
    horizon: float = defaults.HORIZON,
    occurrence: float = defaults.OCCURRENCE,
    postictal: float = defaults.POSTICTAL,
    warning_share: float = defaults.WARNING_SHARE,
    false_alarm_rate: float = defaults.FALSE_ALARM_RATE,
    alpha: float = defaults.ALPHA,
    rng: Seed = 0,
    verbose: Any = None,
) -> Alarms:
    """Detect or forecast one patient's seizures, and score the alarms.

    Detection holds out each cluster of seizures with the time around it, and scores
    events by SzCORE's rules. A forecast uses the past only: it begins after two
    seizures, and is fitted again as more occur. This is not a medical device.

    Parameters
    ----------
    selfsim : SelfSim
        One patient's windows, with the seizures.
    task : "detection" | "forecast"
        What to do.
    estimators : str | list of str | None
        The measures or covariates to use. None takes the measures of the verdict; for
        a forecast, not U-source, whose filters were learnt from the whole recording.
    classifier : sklearn classifier | None
        It is cloned, and given standardised features. None is a shrinkage linear
        discriminant.
    horizon, occurrence : float
        An alarm forecasts an onset at least ``horizon`` seconds later, and within
        ``occurrence`` seconds more. A further alarm renews the warning.
    postictal : float
        So many seconds after a seizure are not time at risk, and raise no alarm.
    warning_share : float
        A forecast's threshold would have warned for this share of the interictal past.
    false_alarm_rate : float
        A detector's threshold gives at most so many false alarms a day in training.
    alpha : float
        The level at which skill is claimed.
    rng : int | numpy.random.Generator | None
        The seed for a classifier whose ``random_state`` is None.
    verbose : bool | str | int | None
        MNE's logging level during the call.

    Returns
    -------
    alarms : Alarms
        The alarms and their scores, beside chance and two baselines without EEG.

    Examples
    --------
    >>> time = np.arange(0, 3 * 86400, 60.0)
    >>> onsets = 3600.0 * np.array([5, 14, 27, 41, 49, 58, 69])
    >>> soon = np.any([(t - 1800 <= time) & (time < t) for t in onsets], axis=0)
    >>> x = np.random.default_rng(0).normal(3 * soon)
    >>> seizures = {"time": onsets, "duration": 60.0}
    >>> mine = ms.from_features({"x": x}, time, duration=60.0, seizures=seizures)
    >>> summary = ms.evaluate_alarms(mine, task="forecast").summary()
    >>> summary[["n_seizures", "sensitivity", "skill"]].tolist()
    [5, 1.0, True]
    """
    scoring.check_options(task, horizon, occurrence, warning_share, false_alarm_rate)
    if not 0 <= postictal < math.inf:
        raise InputError(f"postictal must be 0 or more seconds, not {postictal}.")
    check_alpha(alpha)
    features = _features(check_selfsim(selfsim), estimators, task)
    model = seeded(check_classifier(classifier), int(make_rng(rng).integers(2**31)))
    timeline = Timeline.of(selfsim)
    x = np.column_stack([*features.values()]).astype(float)[timeline.rows]
    timeline.usable[~np.isfinite(x).all(axis=1)] = False
    if not timeline.usable.any():
        raise InputError(f"{selfsim.name} has no usable window. See its metadata.")
    if task != DETECTION and occurrence < timeline.span:
        raise InputError(
            f"occurrence ({occurrence:g} s) is shorter than a window or its step "
            f"({timeline.span:g} s). Lengthen it, or use shorter windows."
        )
    if task == DETECTION:
        options = {"false_alarm_rate": false_alarm_rate}
        evaluation = detect(
            timeline, x, model, list_files(selfsim, timeline), **options
        )
    else:
        options = {"horizon": horizon, "occurrence": occurrence}
        options |= {"postictal": postictal, "warning_share": warning_share}
        evaluation = forecast(timeline, x, model, **options)

    risk = pd.Series(np.nan, selfsim.metadata.index, name="risk")
    risk.iloc[timeline.rows] = evaluation.risk
    notes = list(evaluation.notes)
    if task != DETECTION and risk.notna().any():
        notes += _hindsight_notes(selfsim, list(features))
    if 0 < (minutes := 24 * 60 * evaluation.tallies[0]["days"]) < 60:
        text = (
            f"The {task} is scored on only {minutes:.2g} min, which says little about "
            "false alarms in a day."
        )
        notes.append(Note("method", text))
    with log_level(verbose):
        emitted = emit_all(notes)
    used = {"estimators": list(features), "classifier": repr(model), "alpha": alpha}
    return Alarms(
        selfsim=selfsim,
        task=task,
        risk=risk,
        parameters=used | options,
        notes=emitted,
        _alarms=_alarm_table(selfsim, timeline, evaluation, task),
        _outcomes=evaluation.outcomes[np.argsort(timeline.seizure_rows)],
        _tallies=[{"task": task} | tally for tally in evaluation.tallies],
        _obstacle=evaluation.obstacle,
    )


def _alarm_table(
    selfsim: SelfSim, timeline: Timeline, evaluation: Evaluation, task: str
) -> pd.DataFrame:
    """Place each alarm on the patient's timeline, and in its file."""
    first, last = evaluation.alarms.T
    # A forecast is raised at a window's end, and a detection begins at one's start.
    lag = 0 if task == DETECTION else timeline.duration
    rows = np.searchsorted(timeline.starts, first - lag + 1e-3) - 1
    windows = selfsim.metadata.iloc[timeline.rows[rows]]
    return pd.DataFrame(
        {
            "time": first - timeline.shifts[rows],
            "duration": last - first,
            "true": evaluation.true,
            "file": windows["file"].to_numpy(),
            "onset": windows["onset"].to_numpy() + first - timeline.starts[rows],
        }
    )


def _features(selfsim: SelfSim, names: Any, task: str) -> dict[str, np.ndarray]:
    measures = selfsim.measures
    covariates = selfsim.covariates
    if names is None:
        names = [n for n, m in measures.items() if m.in_verdict] or list(measures)
        if task != DETECTION:
            names = [n for n in names if measures[n].components != "source"] or names
    names = [names] if isinstance(names, str) else list(names)
    known = [*measures, *covariates.dropna(axis=1, how="all")]
    if not names or not set(names) <= set(known):
        raise InputError(f"Choose estimators among {', '.join(known)}, not {names}.")
    return {
        name: selfsim.get_data(name, copy=False)
        if name in measures
        else covariates[name].to_numpy()
        for name in names
    }


def _hindsight_notes(selfsim: SelfSim, names: list[str]) -> list[Note]:
    """Say what a forecast took from beyond its past."""
    used = [selfsim.measures[name] for name in names if name in selfsim.measures]
    learnt = [f"the filters of {m.name}" for m in used if m.components == "source"]
    if selfsim.basis is not None and any(map(is_multivariate, used)):
        learnt.append("the channels' subspace")
    notes = []
    if learnt:
        text = (
            f"This forecast is not wholly from the past: {' and '.join(learnt)} came "
            "from the whole recording, though without labels. U needs neither."
        )
        notes.append(Note("method", text))
    text = (
        "Which channels to use, and whether to remove the mains, was decided on the "
        "whole recording, without labels, unless you gave picks and line_freq."
        if has_fit(selfsim)
        else "A forecast is from the past only if your features are: none may have "
        "been scaled or learnt on the whole recording."
    )
    notes.append(Note("method", text, "info"))
    if selfsim.metadata["clock"].nunique() > 1:
        text = (
            "The gaps between some files are unknown. The forecast takes the files in "
            "their listed order and days apart, so the time-of-day baseline means "
            "little."
        )
        notes.append(Note("timeline", text))
    return notes


def pool_alarms(
    alarms: Iterable[Alarms],
    *,
    persons: Sequence[Hashable] | None = None,
    rng: Seed = 0,
) -> pd.DataFrame:
    """Score a cohort's alarms, each seizure against its own patient's chance level.

    Parameters
    ----------
    alarms : list of Alarms
        One for each patient and task. Patients with too few seizures count here.
    persons : list | None
        The person behind each result, so that two stays of one person count once.
        None takes each for another person, except CHB-MIT's chb01 and chb21.
    rng : int | numpy.random.Generator | None
        The seed of the intervals.

    Returns
    -------
    table : pandas.DataFrame
        :meth:`Alarms.scores` for each ``task``, with ``n_persons``, a ``conclusion``,
        and intervals such as ``sensitivity_low`` and ``sensitivity_high``. These come
        from redrawing whole persons, and are at least as wide as the counts demand.

    Examples
    --------
    >>> windows = ms.compute_selfsim(patient, estimators="U")
    >>> ms.pool_alarms([ms.evaluate_alarms(windows)])["source"].tolist()
    ['EEG', 'clock', 'lately']
    """
    cases = [] if isinstance(alarms, Alarms) else list(alarms)
    if not cases or not all(isinstance(case, Alarms) for case in cases):
        raise InputError("Pass a list of what evaluate_alarms gave for each patient.")
    if persons is None:
        persons = [known_person(c.selfsim.name) or k for k, c in enumerate(cases)]
    if len(persons) != len(cases):
        raise InputError(f"Name a person for each of the {len(cases)} results.")
    if len(levels := {case.parameters["alpha"] for case in cases}) > 1:
        raise InputError(f"The results must share one alpha, not {sorted(levels)}.")
    tallies = [
        tally | {"person": str(person)}
        for person, case in zip(persons, cases, strict=True)
        for tally in tallies_of(case)
    ]
    return scoring.cohort_table(tallies, levels.pop(), rng)
