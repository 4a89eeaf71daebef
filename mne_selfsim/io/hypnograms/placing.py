"""Put a hypnogram's stages on a patient's timeline, and check that they fit."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ...notes import Notes, Severity
from ...wording import quote, seconds, some
from ..folders import FileIndex, file_stem, folder_names, patient_key
from ..header import DAY, TOLERANCE
from ..seizures.listing import Entry, Hms, Moment
from ..sheets import is_empty
from ..stages import STAGES, bare_label, is_code, is_unscored, named_stage
from ..timeline import time_of_day, time_of_day_difference
from .formats import Hypnogram

EPOCH = 30.0  # seconds that are scored at a time, by the AASM's rules
_OTHER_EPOCHS = (20.0, 15.0, 10.0, 5.0, 4.0, 2.0, 1.0)
_SLACK = 2 * EPOCH  # by which a hypnogram and its recording may differ in length
_FEWEST_REGULAR = 10  # rows at equal steps, which show that each row is one epoch
_NO_DATE = datetime(1970, 1, 1)  # from which MNE's CSV counts if it has no date


class _Target(NamedTuple):
    """What some rows count their time in: one file, or the whole timeline."""

    name: str
    start: float  # on the timeline
    duration: float
    recorded: float  # the duration without the gaps between files
    time_of_day: float | None  # of its start


def place_stages(
    hypnogram: Hypnogram,
    patient: str,
    recordings: pd.DataFrame,
    times_of_day: Mapping[str, float],
    notes: Notes,
) -> pd.DataFrame:
    """Return each ``time``, ``duration``, ``label`` and ``stage`` of a patient."""
    files = {
        row.file: _Target(
            row.file, row.start, row.duration, row.duration, times_of_day.get(row.file)
        )
        for row in recordings.itertuples()
    }
    rows = []
    for target, entries in _by_target(hypnogram, patient, files).items():
        if hypnogram.counts_epochs:
            entries = _with_epoch_times(entries, target, hypnogram.name, notes)
        onsets = _onsets(entries, hypnogram, target, notes)
        spans = _spans(entries, onsets, target)
        _check_length(spans, target, hypnogram.name, notes)
        rows += [
            (target.start + onset, length, label) for onset, length, label in spans
        ]
    table = pd.DataFrame(rows, columns=["time", "duration", "label"])
    stages = {label: _stage(label) for label in table["label"].unique()}
    stages |= _negative_codes(stages)
    table["stage"] = pd.Series(
        [stages[label] for label in table["label"]], dtype=object
    )
    _note_vocabulary(stages, hypnogram.name, notes)
    hypnogram.inventory.report(notes)
    return table


def _stage(label: str) -> str | None:
    """Name a label's stage. Numbers and unknown names stand for themselves."""
    if is_unscored(label) or is_empty(label):
        return None
    if is_code(label):
        return None if is_unscored(_number(label)) else _number(label)
    return named_stage(label) or label


def _number(code: str) -> str:
    return f"{float(code.replace(',', '.')):g}"


def _negative_codes(labels: Iterable[str]) -> dict[str, str]:
    """Return the codes below zero, if they count the depth of sleep.

    Most programs write -1 and -2 for time without a stage, and those never write -3.
    """
    codes = {label: _number(label) for label in labels if is_code(label)}
    if "-3" not in codes.values():
        return {}
    return {label: code for label, code in codes.items() if code.startswith("-")}


def _note_vocabulary(stages: Mapping[str, str | None], name: str, notes: Notes) -> None:
    others = sorted({s for s in stages.values() if s and s not in STAGES})
    if unscored := [label for label in stages if is_code(label) and not stages[label]]:
        text = f"Epochs with the code {some(unscored)} are taken as not scored."
        notes.inform("covariates", text, name)
    if any(re.fullmatch(r"n(?:on ?)?rem", bare_label(label)) for label in stages):
        text = (
            "NREM sleep without a depth is counted as the stage light, so that stage "
            "may include deep sleep."
        )
        notes.warn("covariates", text, name)
    if codes := [stage for stage in others if is_code(stage)]:
        text = (
            f"The numbers {some(codes)} are kept as stages without a name, since "
            "programs differ in what they stand for. Write W, N1, N2, N3 and R."
        )
        notes.inform("covariates", text, name)
    if unknown := [quote(stage) for stage in others if not is_code(stage)]:
        text = (
            f"Labels that are not known as sleep stages each count as a stage of their "
            f"own: {some(unknown)}. The usual ones are W, N1, N2, N3 and R."
        )
        notes.warn("covariates", text, name)


def _by_target(
    hypnogram: Hypnogram, patient: str, files: dict[str, _Target]
) -> dict[_Target, list[Entry]]:
    """Group the rows that are about this patient by what they count their time in."""
    entries = _of_patient(hypnogram.entries, patient_key(patient))
    first = next(iter(files.values()))
    end = max(file.start + file.duration for file in files.values())
    recorded = sum(file.duration for file in files.values())
    timeline = _Target("the timeline", 0.0, end, recorded, first.time_of_day)
    index = FileIndex(files)
    names = {name: index.find(name) for name in {e.file for e in entries} if name}
    groups = defaultdict(list)
    for entry in entries:
        file = names[entry.file] if entry.file else None
        if entry.file and file is None:
            continue
        if hypnogram.is_on_timeline and isinstance(entry.onset, float):
            groups[timeline].append(entry)
        else:
            groups[files[file or _only_file(hypnogram.name, files)]].append(entry)
    if unknown := sorted(name for name, file in names.items() if file is None):
        n_rows = len(entries) - sum(map(len, groups.values()))
        reason = f"for files that {patient} does not have: {some(map(quote, unknown))}"
        # Such rows are usually another patient's. But if one of this patient's files
        # has no row, they may be meant for that file.
        may_be_misspelt = not set(files) <= set(names.values())
        severity: Severity = "warning" if may_be_misspelt else "info"
        hypnogram.inventory.skip_rows(
            hypnogram.name, n_rows, reason, severity, "covariates"
        )
    return groups


def _of_patient(entries: list[Entry], key: str) -> list[Entry]:
    """Drop the rows that name someone else, in a column or in their file's path."""
    entries = [e for e in entries if not e.patient or patient_key(e.patient) == key]
    folders = {
        file: set(map(patient_key, folder_names(file or "")))
        for file in {entry.file for entry in entries}
    }
    if any(key in names for names in folders.values()):
        return [e for e in entries if key in folders[e.file] or not folders[e.file]]
    return entries


def _only_file(name: str, files: Mapping[str, _Target]) -> str:
    """Return the one recording, or the one that a hypnogram is named after."""
    if len(files) == 1:
        return next(iter(files))
    for file in sorted(files, key=len, reverse=True):
        rest = name.casefold().removeprefix(file_stem(file))
        if rest != name.casefold() and not rest[:1].isalnum():
            return file
    raise InputError(
        f"{name} does not say which of the {len(files)} recordings each stage is in. "
        "Give it the columns file, onset and stage."
    )


def _with_epoch_times(
    entries: list[Entry], target: _Target, name: str, notes: Notes
) -> list[Entry]:
    """Turn the numbers of epochs into seconds, by the length that fills the file."""
    numbers = [_seconds(entry.onset) for entry in entries]
    if stated := {entry.duration for entry in entries if entry.duration}:
        length = stated.pop()
        has_next = 1 in np.diff(np.unique(numbers))  # so that a row is one epoch
        if stated or not has_next or length == 1:
            raise InputError(
                f"{name} has numbers of epochs, and durations that may count epochs "
                "or seconds. Give a table with the columns onset (in seconds) and "
                "stage."
            )
        return _as_epochs_of(length, entries, numbers)
    filled = [entry for entry in entries if entry.description]
    if len(filled) < len(entries) and not _fills(max(numbers) + 1, EPOCH, target):
        if not _fills(len(filled), EPOCH, target):
            blank = next(entry for entry in entries if not entry.description)
            raise InputError(
                f"{blank.where}: is empty, and may or may not stand for an epoch. "
                "Remove it, or write ? for an epoch that was not scored."
            )
        entries = filled
        numbers = list(range(len(filled)))
    n_epochs = int(max(numbers)) + 1
    lengths = (EPOCH, *_OTHER_EPOCHS)
    epoch = next((s for s in lengths if _fills(n_epochs, s, target)), None)
    counted = f"{n_epochs} epochs for the {seconds(target.duration)} of {target.name}"
    if epoch is None and n_epochs * EPOCH > target.duration:
        raise InputError(
            f"{name} has {counted}, which fits no usual length of an epoch. Give a "
            "table with the columns onset (in seconds) and stage."
        )
    if epoch is None:
        epoch = EPOCH
        text = (
            f"has only {counted}. They are taken to last 30 s each, from its start. If "
            "scoring began later, give a table with the columns onset and stage."
        )
        notes.warn("covariates", text, name)
    elif epoch != EPOCH:
        text = f"has {counted}, so each is taken to last {seconds(epoch)}."
        notes.warn("covariates", text, name)
    return _as_epochs_of(epoch, entries, numbers)


def _as_epochs_of(
    epoch: float, entries: list[Entry], numbers: list[float]
) -> list[Entry]:
    return [
        entry._replace(onset=number * epoch, end=None, duration=epoch)
        for entry, number in zip(entries, numbers, strict=True)
    ]


def _fills(n_epochs: float, epoch: float, target: _Target) -> bool:
    return abs(n_epochs * epoch - target.duration) <= max(epoch, EPOCH)


def _seconds(moment: Moment) -> float:
    """Return any kind of time as seconds from its own origin."""
    if isinstance(moment, datetime):
        return (moment.replace(tzinfo=None) - _NO_DATE).total_seconds()
    return moment.seconds if isinstance(moment, Hms) else moment


def _onsets(
    entries: list[Entry], hypnogram: Hypnogram, target: _Target, notes: Notes
) -> np.ndarray:
    """Return the onsets in seconds from the target's start."""
    first = entries[0].onset
    for entry in entries:
        if type(entry.onset) is not type(first):
            raise InputError(
                f"{entry.where}: the onset is not written like that of the first row. "
                "Write all onsets in seconds."
            )
    onsets = np.array([_seconds(entry.onset) for entry in entries])
    if isinstance(first, datetime) and first.year != _NO_DATE.year:
        start = time_of_day(first)
        onsets = onsets - onsets[0]
        if first.tzinfo is not None:
            text = (
                "has times with a UTC offset, which is ignored. They are taken for the "
                "recorder's local time. If they are not, write onsets in seconds."
            )
            notes.warn("covariates", text, hypnogram.name)
    elif isinstance(first, Hms) and _is_time_of_day(entries, onsets, target):
        start = first.seconds
        onsets = np.unwrap(onsets, period=DAY) - onsets[0]
    elif hypnogram.start is not None:
        if target.time_of_day is None:
            text = f"is taken to start with {target.name}, whose start is unknown."
            notes.warn("covariates", text, hypnogram.name)
            return onsets
        start = hypnogram.start
    else:
        return onsets
    return onsets + _lag(start, onsets.max(), target, hypnogram.name, notes)


def _is_time_of_day(entries: list[Entry], onsets: np.ndarray, target: _Target) -> bool:
    """Decide whether ``hh:mm:ss`` is the time of day, by what fits the recording."""
    if any(isinstance(e.onset, Hms) and e.onset.is_time_of_day for e in entries):
        return True
    if target.time_of_day is None:
        return False
    since_start = (onsets - target.time_of_day) % DAY
    fit_by_day = np.sum(since_start < target.duration)
    fit_as_elapsed = np.sum(onsets < target.duration)
    if fit_by_day == fit_as_elapsed > 0 and not np.allclose(since_start, onsets):
        if min(onsets[0], since_start[0]) < EPOCH:  # it begins with the recording
            return bool(since_start[0] < onsets[0])
        raise InputError(
            f"{entries[0].where}: the onsets fit {target.name} both as times of day "
            "and as time elapsed. Title the column 'onset (clock)' or 'onset "
            "(elapsed)'."
        )
    return bool(fit_by_day > fit_as_elapsed)


def _lag(
    start: float, length: float, target: _Target, name: str, notes: Notes
) -> float:
    """Return how long after the recording a hypnogram starts, by their times of day."""
    if target.time_of_day is None:
        raise InputError(
            f"{name} has times of day, but when {target.name} starts is unknown. Write "
            "seconds from the start of the file."
        )

    def overlap(lag: float) -> float:
        return round(min(lag + length, target.duration) - max(lag, 0))

    nearest = time_of_day_difference(start, target.time_of_day)
    lags = nearest + DAY * np.arange(target.duration // DAY + 2)
    lag = float(max(lags, key=overlap))
    if abs(lag) > TOLERANCE:
        side = "after" if lag > 0 else "before"
        text = (
            f"starts {seconds(abs(lag))} {side} {target.name}, by their times of day."
        )
        if sum(overlap(other) == overlap(lag) for other in lags) > 1:
            text += " A later day fits too. If that is meant, write onsets in seconds."
            notes.warn("covariates", text, name)
        else:
            notes.inform("covariates", text, name)
    return lag


def _stated_duration(entry: Entry) -> float:
    """Return a row's duration, or 0 if it has none."""
    duration = entry.duration or 0.0
    if entry.end is not None:
        duration = _seconds(entry.end) - _seconds(entry.onset)
        if isinstance(entry.end, Hms):  # it may lie past midnight
            duration %= DAY
    if not 0 <= duration < np.inf:
        raise InputError(f"{entry.where}: the stage ends before it starts. Correct it.")
    return duration


def _spans(
    entries: list[Entry], onsets: np.ndarray, target: _Target
) -> list[tuple[float, float, str]]:
    """Return each onset, duration and label. An open stage lasts until the next."""
    distinct = np.unique(onsets)
    steps = np.diff(distinct).round(3)
    last_end = max(target.duration, distinct[-1])
    if len(steps) >= _FEWEST_REGULAR and (steps == steps[0]).all():
        last_end = distinct[-1] + steps[0]
    following = dict(zip(distinct, [*distinct[1:], last_end], strict=True))
    spans = []
    first_at: dict[float, Entry] = {}
    for onset, entry in zip(onsets, entries, strict=True):
        first = first_at.setdefault(onset, entry)
        if _stage(first.description) != _stage(entry.description):
            raise InputError(
                f"{entry.where}: gives another stage for the time of {first.where}. "
                "Keep one, or give each row its patient and its file."
            )
        duration = _stated_duration(entry) or following[onset] - onset
        spans.append((onset, duration, entry.description))
    return spans


def _check_length(
    spans: list[tuple[float, float, str]], target: _Target, name: str, notes: Notes
) -> None:
    """Doubt a hypnogram that is much longer or shorter than its recording."""
    scored = sorted(span[:2] for span in spans if _stage(span[2]))
    if not scored:
        return
    onsets, durations = np.transpose(scored)
    ends = onsets + durations
    covered = np.sum(ends.clip(0, target.duration) - onsets.clip(0, target.duration))
    advice = "Check that it is of this recording, and that its times are in seconds."
    lengths = (
        f"{seconds(ends.max())}, but {target.name} only for {seconds(target.duration)}"
    )
    if not onsets[-1] <= target.duration + DAY:
        raise InputError(f"{name} runs for {lengths}. {advice}")
    if ends.max() > target.duration + _SLACK:
        notes.warn("covariates", f"runs for {lengths}. {advice}", name)
    elif covered < target.recorded / 2:
        text = f"has stages for only {covered / target.recorded:.0%} of {target.name}."
        notes.warn("covariates", f"{text} {advice}", name)
    elif len(onsets) > 2 and onsets[-1] < target.duration / 10:
        text = (
            f"has its last change of stage at {seconds(onsets[-1])} of {target.name}."
        )
        notes.warn("covariates", f"{text} {advice}", name)
