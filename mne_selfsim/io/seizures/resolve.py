"""Weigh what lists, sidecars and annotations say of a patient's seizures."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath
from typing import NamedTuple

from ...errors import InputError
from ...notes import Notes
from ...wording import quote, seconds, some
from ..header import TOLERANCE, Annotation, Header, is_bad
from ..patient import INTERICTAL, POSSIBLE, UNLABELLED
from ..timeline import Place, Timing
from .listing import Listing
from .lists import Lists
from .marks import NO_SEIZURE, Mark, Resolved, Span, pair_marks
from .placing import place_entries
from .vocabulary import (
    BARE,
    NAMED,
    Pattern,
    Role,
    annotation_role,
    is_routine,
    is_seizure,
)

_PLAUSIBLE = (1.0, 900.0)  # seconds
_ICTAL_NAME = re.compile(r"(?<![^-_. ])(?:ictal|seizure|sz)\d*(?![^-_. ])", re.I)
_INTERICTAL_NAME = re.compile(r"(?<![a-z])inter[-_ ]?ictal", re.I)


class _MarkSource(NamedTuple):
    """A source of marks, by the name that it has for each file that it covers."""

    names: dict[str, str]
    marks: list[Mark]


def resolve(
    headers: Mapping[str, Header],
    lists: Lists,
    timings: Mapping[str, Timing],
    places: Mapping[str, Place],
    pattern: Pattern,
    notes: Notes,
) -> Resolved:
    """Return the seizures: the user's if given, else by each file's first source."""
    annotated = _annotation_marks(
        {n: h.annotations for n, h in headers.items()}, pattern
    )
    if lists.given is not None:
        notes.inform("seizures", f"Seizures are taken from {lists.given.name} alone.")
        marks = place_entries(lists.given, timings, notes)
        result = Resolved()
        result.adopt(pair_marks(marks, places), set(places), notes)
        _note_marks(marks, result, notes)
        _note_unlisted(pair_marks(annotated, places), result, lists.given.name, notes)
    else:
        sources = _list_sources(lists, timings, notes)
        is_listed = bool(sources)
        marked = {m.file for m in annotated if m.role in NAMED | BARE}
        overruled = {n: h.overruled for n, h in headers.items() if h.overruled}
        names = dict.fromkeys(marked, "its annotations")
        names |= dict.fromkeys(overruled, "events.tsv")
        # A pattern says that the user trusts the annotations.
        sources.insert(0 if pattern else len(sources), _MarkSource(names, annotated))
        names = dict.fromkeys(overruled, "its annotations")
        sources.append(_MarkSource(names, _annotation_marks(overruled, pattern)))
        result, covered = _by_precedence(sources, places, notes)
        _note_marks(
            [mark for source in sources for mark in source.marks], result, notes
        )
        _add_uncovered(result, headers, covered, lists, notes)
        if not result.seizures and not is_listed:
            _note_none(annotated, pattern, notes)
        elif pattern and lists.summary and not marked:
            notes.inform("seizures", _matches_nothing(pattern))
    for name, header in headers.items():
        if (
            _INTERICTAL_NAME.search(name)
            and len({p.clock for p in places.values()}) > 1
        ):
            _add_interictal(result, name, header, notes)
    return result


def merge(
    seizures: list[Span], places: Mapping[str, Place], notes: Notes
) -> list[Span]:
    """Merge the seizures that overlap, and doubt those of an unlikely length."""
    merged = _union(seizures, places)
    if len(merged) < len(seizures):
        totals = Counter(seizure[:2] for seizure in seizures)
        grown = set(merged) - {s for s in seizures if totals[s[:2]] == 1}
        where = (f"{s.file} at {seconds(s.onset)}" for s in merged if s in grown)
        notes.inform(
            "seizures",
            f"Seizures that overlap or touch are merged, which leaves {len(merged)} of "
            f"{len(seizures)}: {some(where) or 'some lay within others'}.",
        )
    for file, onset, duration, _ in merged:
        if duration and not _PLAUSIBLE[0] <= duration <= _PLAUSIBLE[1]:
            text = (
                f"the seizure at {seconds(onset)} lasts {seconds(duration)}, which is "
                "implausible for most. It is kept; check its onset and its end."
            )
            notes.warn("seizures", text, file)
    return merged


def _union(seizures: Iterable[Span], places: Mapping[str, Place]) -> list[Span]:
    def when(span: Span) -> tuple[int, float]:
        return places[span.file].clock, places[span.file].start + span.onset

    merged: list[Span] = []
    for seizure in sorted(seizures, key=lambda s: (when(s), -s.duration)):
        clock, time = when(seizure)
        last_clock, onset = when(merged[-1]) if merged else (-1, 0.0)
        if clock == last_clock and time <= onset + merged[-1].duration:
            until = max(merged[-1].duration, round(time + seizure.duration - onset, 6))
            merged[-1] = merged[-1]._replace(duration=until)
        else:
            merged.append(seizure)
    return merged


def _annotation_marks(
    annotations: Mapping[str, tuple[Annotation, ...]], pattern: Pattern
) -> list[Mark]:
    return [
        Mark(file, *annotation, annotation_role(annotation.description, pattern))
        for file, in_file in annotations.items()
        for annotation in in_file
    ]


def _list_sources(
    lists: Lists, timings: Mapping[str, Timing], notes: Notes
) -> list[_MarkSource]:
    """Return the summary, then every file's first sidecar, its second, and so on."""
    summary = lists.summary
    sources: dict[int, _MarkSource] = defaultdict(lambda: _MarkSource({}, []))

    def add(precedence: int, listing: Listing, files: Iterable[str]) -> None:
        sources[precedence].marks.extend(place_entries(listing, timings, notes))
        sources[precedence].names.update(dict.fromkeys(files, listing.name))

    if summary is not None:
        add(-1, summary, summary.files)
    for name, listings in lists.sidecars.items():
        for precedence, listing in enumerate(listings):
            try:
                add(precedence, listing, [name])
            except InputError:
                if not precedence and (summary is None or name not in summary.files):
                    raise
                notes.warn(
                    "seizures", f"{listing.name} does not fit its file, and is ignored."
                )
    return [sources[precedence] for precedence in sorted(sources)]


def _by_precedence(
    sources: list[_MarkSource], places: Mapping[str, Place], notes: Notes
) -> tuple[Resolved, set[str]]:
    """Take each file's seizures from the first that covers it, and note dissent."""
    result = Resolved()
    chosen: dict[str, tuple[str, list[Span]]] = {}
    for names, marks in sources:
        resolved = pair_marks(marks, places)
        covered = set(names) & set(chosen)
        result.adopt(resolved, {mark.file for mark in marks} - covered, notes)
        by_file = defaultdict(list)
        for seizure in resolved.seizures:
            by_file[seizure.file].append(seizure)
        for file, source in names.items():
            seizures = _union(by_file[file], places)
            first, kept = chosen.setdefault(file, (source, seizures))
            if not _agree(kept, seizures):
                text = (
                    f"{first} ({_spans(kept)}) and {source} ({_spans(seizures)}) "
                    f"disagree on its seizures; {first} is used. Time that only the "
                    "other calls a seizure is unlabelled."
                )
                notes.warn("seizures", text, file)
                result.doubts += [
                    s._replace(state=UNLABELLED if _meets(s, kept) else POSSIBLE)
                    for s in seizures
                ]
        result.doubts += [
            d for d in resolved.doubts if d.file in covered and d.state == POSSIBLE
        ]
        for mark in marks:
            if mark.file in covered and mark.role in NAMED | BARE:
                result.outcomes.setdefault(mark, f"{chosen[mark.file][0]} is used")
            result.outcomes.setdefault(mark, resolved.outcomes[mark])
    return result, set(chosen)


def _add_uncovered(
    result: Resolved,
    headers: Mapping[str, Header],
    covered: set[str],
    lists: Lists,
    notes: Notes,
) -> None:
    """Doubt the files of which nothing says whether they hold a seizure."""
    with_seizure = {s.file for s in result.seizures}
    for name, header in headers.items():
        stem = PurePosixPath(name).stem
        if name not in with_seizure and _ICTAL_NAME.search(stem) and is_seizure(stem):
            result.doubts.append(Span(name, 0.0, header.duration, POSSIBLE))
            text = "named for a seizure, but none is marked, so it is unlabelled."
        elif name in covered:
            continue
        elif lists.summary is not None:
            text = f"not in {lists.summary.name}; taken to have no seizure."
        elif lists.has_one_for_each:
            result.doubts.append(Span(name, 0.0, header.duration, UNLABELLED))
            text = "lacks the annotation file that others have, so it is unlabelled."
        else:
            continue
        notes.warn("seizures", text, name)


def _add_interictal(result: Resolved, name: str, header: Header, notes: Notes) -> None:
    if not any(span.file == name for span in (*result.seizures, *result.doubts)):
        result.doubts.append(Span(name, 0.0, header.duration, INTERICTAL))
        text = (
            "taken to be interictal by its name, though its distance from the seizures "
            "of undated files is unknown."
        )
        notes.warn("seizures", text, name)


def _note_marks(marks: list[Mark], resolved: Resolved, notes: Notes) -> None:
    """Say which texts were taken as seizures, and which near ones were not."""

    def texts(*roles: Role) -> str:
        return _counted(m for m in marks if m.role in roles and m.description)

    if taken := texts(Role.SEIZURE, Role.ONSET, Role.END):
        notes.inform("seizures", f"Annotations taken as seizures: {taken}.")
    if remarks := texts(Role.REMARK):
        text = "Annotations taken as seizures, or within one as remarks on it"
        notes.inform("seizures", f"{text}: {remarks}.")
    choose = "Give a pattern (--pattern) to choose otherwise."
    if bare := texts(*BARE):
        text = f"Marks that name no seizure are taken as its onset or end: {bare}."
        notes.warn("seizures", f"{text} {choose}")
    if possible := _counted(m for m in marks if resolved.outcomes.get(m) == POSSIBLE):
        notes.warn(
            "seizures",
            f"Annotations not taken as seizures: {possible}. They may be, so no time "
            f"near them is interictal. {choose}",
        )
    if mentions := texts(Role.MENTION):
        notes.warn(
            "seizures", f"Annotations not taken as seizures: {mentions}. {choose}"
        )


def _note_none(annotated: list[Mark], pattern: Pattern, notes: Notes) -> None:
    marks = [mark for mark in annotated if not is_bad(mark.description)]
    is_doubtful = not all(is_routine(mark.description) for mark in marks)
    text = (
        _matches_nothing(pattern) if pattern else "No seizure is listed or annotated."
    )
    if marks:
        marks.sort(key=lambda mark: is_routine(mark.description))  # few are shown
        text += f" The annotations are {_counted(marks)}."
    notes.add(
        "seizures",
        f"{text} If there are seizures, give a regular expression for their "
        "annotations with pattern= (--pattern), or a list (--seizures).",
        "warning" if is_doubtful or pattern else "info",
    )


def _note_unlisted(marked: Resolved, listed: Resolved, name: str, notes: Notes) -> None:
    for seizure in marked.seizures:
        if not _meets(seizure, listed.seizures):
            text = f"its annotations mark seizures that {name} lacks; they are ignored."
            notes.warn("seizures", text, seizure.file)
    for mark in marked.outcomes:
        outcome = f"{name} is used" if mark.role in NAMED | BARE else NO_SEIZURE
        listed.outcomes.setdefault(mark, outcome)


def _matches_nothing(pattern: re.Pattern[str]) -> str:
    return f"The pattern {pattern.pattern!r} matches no annotation."


def _counted(marks: Iterable[Mark]) -> str:
    totals = Counter(mark.description for mark in marks)
    return some(f"{quote(text)} ({total})" for text, total in totals.items())


def _meets(span: Span, others: list[Span]) -> bool:
    return any(
        other.file == span.file
        and other.onset - TOLERANCE <= span.onset + span.duration
        and span.onset - TOLERANCE <= other.onset + other.duration
        for other in others
    )


def _agree(some_seizures: list[Span], others: list[Span]) -> bool:
    return len(some_seizures) == len(others) and all(
        abs(a.onset - b.onset) + abs(a.duration - b.duration) <= TOLERANCE
        for a, b in zip(some_seizures, others, strict=True)
    )


def _spans(seizures: list[Span]) -> str:
    spans = (f"{s.onset:.10g}–{seconds(s.onset + s.duration)}" for s in seizures)
    return some(spans, limit=3) or "none"
