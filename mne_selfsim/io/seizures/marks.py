"""Seizures among a recording's annotations."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache

from ...errors import InputError
from ...wording import Notes, quote, seconds, some
from ..header import Annotation
from ..text import words
from .listing import Seizure

# Matched against a description's words, joined by single spaces. The last group are
# the Temple corpus's codes.
_WORD = r"(?:seizures?|seiz|sz|szr|ictal|(?:fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz)"
_SEIZURE = re.compile(rf"\b{_WORD}(?:on|off|onset|offset|start|end|stop)?\b")
_DENIED = re.compile(
    r"\b(?:no|non|not|without|nil|false|pre|post|inter|peri|pseudo|before|after|last)"
    r"(?: (?:a|an|any|of|eeg|clinical|electrographic|epileptic|definite|obvious|clear"
    rf"|further|evidence|signs?))* {_WORD}\b"
    rf"|\b{_WORD} (?:free|like|none|absent|no$|false)\b"
    r"|\b(?:nonepileptic|psychogenic|pnes)\b"
)
_DOUBTED = re.compile(
    r"\b(?:possible|possibly|probable|suspected|questionable|maybe|query|rule out|r o"
    r"|detect(?:ed|ion|or)|alarm|alert|button|medication|meds|history|precautions?"
    r"|probability|risk)\b"
)
_OTHER_STATE = re.compile(
    r"bckg|background|baseline|normal|art[ie]fact|(?:inter|pre|post)ictal"
    r"|non?seizure|no|false"
)
_END = re.compile(
    r"(?:\b|sz|seizure)(?:end(?:s|e|ed)?|off$|offset|stop(?:s|ped)?|over$|fin)\b"
)
_ONSET = re.compile(r"(?:\b|sz|seizure)(?:onset|start|starts|begin|begins|on$)\b")
_SAME_SEIZURE = 120.0  # seconds within which a clinical onset may follow the EEG's


def compile_pattern(pattern: str | re.Pattern[str] | None) -> re.Pattern[str] | None:
    """Compile the user's pattern, which ignores case unless it comes compiled."""
    if pattern is None or isinstance(pattern, re.Pattern):
        return pattern
    try:
        return re.compile(pattern, re.IGNORECASE)
    except (re.error, TypeError) as error:
        raise InputError(
            f"The pattern {pattern!r} is not a regular expression ({error}). Write, "
            "for example, 'seizure|crise'."
        ) from None


@lru_cache(maxsize=4096)
def is_seizure(description: str, pattern: re.Pattern[str] | None = None) -> bool:
    """Tell whether an annotation marks a seizure, its onset or its end."""
    if pattern is not None:
        return bool(pattern.search(description))
    text = _plain(description)
    doubted = "?" in description or _DOUBTED.search(text)
    return bool(_SEIZURE.search(text)) and not (doubted or _DENIED.search(text))


def denies_seizure(label: str) -> bool:
    """Tell whether a label, as a whole, names something other than a seizure."""
    text = _plain(label)
    return bool(_OTHER_STATE.fullmatch(text) or _DENIED.fullmatch(text))


def marked_seizures(
    file: str,
    annotations: Sequence[Annotation],
    pattern: re.Pattern[str] | None,
    notes: Notes,
) -> list[Seizure]:
    """Return the seizures that a file's annotations mark, by spans or by pairs."""
    seizures: list[Seizure] = []
    opened: list[float] = []  # marks since the last end
    began = False  # whether one of them says "onset"
    marks = sorted({a for a in annotations if is_seizure(a.description, pattern)})
    for index, (onset, duration, description) in enumerate(marks):
        begins, ends = bool(_ONSET.search(_plain(description))), _is_end(description)
        is_closed = any(_is_end(a.description) for a in marks[index + 1 : index + 2])
        # A marker's duration is often one sample, or a default second.
        longest_marker = 1.0 if begins or is_closed else 0.02
        if not (ends or (begins and is_closed) or duration <= longest_marker):
            seizures += _unended(file, opened, notes, until=onset)
            seizures.append(Seizure(file, onset, duration))
            opened, began = [], False
        elif ends:
            seizures += _close(file, opened, onset, seizures, notes)
            opened, began = [], False
        elif began and not begins:
            opened.append(onset)  # a remark during the seizure
        elif opened and onset - opened[-1] > _SAME_SEIZURE:
            seizures += _unended(file, opened, notes)
            opened, began = [onset], begins
        elif not (seizures and onset < seizures[-1].onset + seizures[-1].duration):
            opened, began = [*opened, onset], began or begins
    return seizures + _unended(file, opened, notes)


def note_matches(
    annotations: Mapping[str, Sequence[Annotation]],
    pattern: re.Pattern[str] | None,
    notes: Notes,
) -> None:
    """Say which annotations were taken as seizures, and which near ones were not."""
    totals = Counter(a.description for found in annotations.values() for a in found)
    taken = [text for text in totals if is_seizure(text, pattern)]
    near = [t for t in totals if t not in taken and _SEIZURE.search(_plain(t))]
    shown = {text: f"{quote(text)} ({totals[text]})" for text in (*taken, *near)}
    if taken:
        notes.add(f"Annotations taken as seizures: {some(shown[t] for t in taken)}.")
    elif pattern is not None:
        notes.add(f"The pattern {pattern.pattern!r} matches no annotation.")
    if near:
        notes.add(
            f"Annotations not taken as seizures: {some(shown[t] for t in near)}. Give "
            "a pattern (--pattern) to choose otherwise."
        )


def _plain(description: str) -> str:
    return " ".join(words(description[:200]))


def _is_end(description: str) -> bool:
    text = _plain(description)
    return bool(_END.search(text)) and not _ONSET.search(text)


def _close(
    file: str, opened: list[float], end: float, earlier: list[Seizure], notes: Notes
) -> list[Seizure]:
    """Pair an end with the first of the marks that lead up to it."""
    if opened:
        return [Seizure(file, opened[0], end - opened[0])]
    if earlier and end - earlier[-1].onset - earlier[-1].duration <= _SAME_SEIZURE:
        return []  # a second end, such as the clinical one
    notes.add(
        f"a seizure's end is marked at {seconds(end)} without an onset. It counts as "
        "a seizure of no length there, so the windows before it may be mislabelled. "
        "Give its times in a list (--seizures).",
        file,
    )
    return [Seizure(file, end, 0.0)]


def _unended(
    file: str, onsets: list[float], notes: Notes, *, until: float | None = None
) -> list[Seizure]:
    onsets = [onset for onset in onsets if onset != until]
    if onsets:
        notes.add(
            f"no end is marked for the seizure at {some(map(seconds, onsets))}, so no "
            "window of it is ictal. Give its times in a list (--seizures).",
            file,
        )
    return [Seizure(file, onset, 0.0) for onset in onsets]
