"""Doubts about whether the files of a folder are really one patient's."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..notes import Notes
from ..wording import some
from .folders import Folder, file_stem, is_session, natural_order
from .header import Header
from .timeline import has_consecutive_files

# Numbered like this, folders are read as sessions, but may as well be persons.
_UNCLEAR_FOLDER = re.compile(
    r"(sz|seizure|recording|exam|i?eeg|veeg|seeg|ecog|edf|raw|data|clip|part|emu|ltm"
    r"|sleep|routine|ambulatory|monitoring|scalp|baseline)s?[-_ ]?(\d+)[a-z]?"
)
# Names that begin like this count persons.
_PERSON_CODE = re.compile(
    r"(?:^|[-_ ])(sub|subj|subject|participant|patient|pat|pt|person|case|control|ctrl"
    r"|hc|id|chb|pn|[sp](?=\d))[-_ ]?(\d+)"
)
# Names that begin like this tell one person's recordings apart.
_OCCASION = re.compile(r"(?:sz|seizure|run|trial|rec|test|take|task|acq)\d*")
# A number after these words may count persons as well as recordings.
_UNCLEAR_WORDS = ("eeg", "ieeg", "edf", "raw", "data", "rec", "recording", "exam")
_DATE = re.compile(r"(?:19|20)\d\d(?:\d{4})?")
_FEWEST_NAMES = 5  # fewer words or numbers are more often one person's conditions
_REMEDY = (
    "If they are several persons, say whose each file is in a design table (--design), "
    "or give each person a folder named like sub-01."
)


def note_several_persons(
    folder: Folder, headers: Mapping[str, Header], notes: Notes
) -> None:
    """Warn if the folders, the names or the headers suggest more than one person."""
    paths = [folder.files[name].relative_to(folder.path) for name in folder.analysed]
    subfolders = {part for path in paths for part in path.parts[:-1]}
    unclear = _numbered_apart(
        (name, _UNCLEAR_FOLDER.fullmatch(name.lower())) for name in subfolders
    )
    named = _numbered_apart(
        (path.name, _PERSON_CODE.search(path.name.lower())) for path in paths
    )
    codes = {header.subject for header in headers.values()} - {""}
    doubts = []
    if unclear:
        doubts.append(f"the folders {some(unclear)} may be sessions or persons")
    if named:
        doubts.append(f"names such as {some(named[:2])} suggest {len(named)} persons")
    elif prefixes := _repeated_prefixes(paths):
        doubts.append(
            f"the same recordings exist for {len(prefixes)} names or numbers, such as "
            f"{some(map(repr, prefixes[:2]))}"
        )
    elif len(words := _first_words(paths)) >= _FEWEST_NAMES:
        doubts.append(
            f"their names begin with {len(words)} different words, such as "
            f"{some(map(repr, words[:2]))}"
        )
    elif numbered := _files_numbered_like_persons(paths, folder, headers):
        doubts.append(
            f"numbered files such as {some(numbered[:2])} may be of different persons, "
            "since no file begins where another ends"
        )
    if len(codes) > 1:
        doubts.append(f"the headers have {len(codes)} patient codes")
    if doubts:
        text = f"All files are read as one patient's, but {', and '.join(doubts)}."
        notes.warn("file", f"{text} {_REMEDY}")


def _repeated_prefixes(paths: Iterable[Path]) -> list[str]:
    """Return the first words of names such as anna_rest, anna_task, ben_rest, ben_task.

    A study names its files like this, with the same conditions for each person.
    """
    conditions: dict[str, set[str]] = defaultdict(set)
    for path in paths:
        prefix, *rest = re.split(r"[-_ ]", file_stem(path.name), maxsplit=1)
        if not (_DATE.fullmatch(prefix) or _names_an_occasion(prefix)):
            conditions[prefix].update(word for word in rest if re.match(r"\D", word))
    totals = Counter(frozenset(names) for names in conditions.values())
    prefixes = [
        prefix
        for prefix, names in conditions.items()
        if len(names) > 1 and totals[frozenset(names)] > 1
    ]
    return sorted(prefixes, key=natural_order)


def _first_words(paths: Iterable[Path]) -> list[str]:
    """Return the words that begin names such as anna.edf and ben_2021.edf."""
    words = set()
    for path in paths:
        word = re.match(r"[^\W\d_]{3,}", file_stem(path.name))
        if word and not _names_an_occasion(word[0]):
            words.add(word[0])
    return sorted(words)


def _files_numbered_like_persons(
    paths: Iterable[Path], folder: Folder, headers: Mapping[str, Header]
) -> list[str]:
    """Return the numbered files, unless they are few or seem to be one person's."""
    numbered = _numbered_files(paths)
    if len(numbered) < _FEWEST_NAMES:
        return []
    names = [folder.path.name, *numbered]
    has_person_code = any(_PERSON_CODE.search(name.lower()) for name in names)
    if has_person_code or has_consecutive_files(headers.values()):
        return []
    return numbered


def _numbered_files(paths: Iterable[Path]) -> list[str]:
    """Return names such as 01.edf and eeg2.edf, whose first numbers differ."""
    matches = []
    for path in paths:
        match = re.match(r"(\D*)(\d+)", file_stem(path.name))
        if match is None or _DATE.fullmatch(match[2]):
            continue
        word = match[1].strip("-_ ")
        if word in _UNCLEAR_WORDS or not _names_an_occasion(word):
            matches.append((path.name, match))
    return _numbered_apart(matches)


def _names_an_occasion(word: str) -> bool:
    return is_session(Path(word)) or bool(_OCCASION.fullmatch(word))


def _numbered_apart(matches: Iterable[tuple[str, re.Match[str] | None]]) -> list[str]:
    """Return a name for each number, where one word is followed by several numbers."""
    series: dict[str, dict[int, str]] = defaultdict(dict)
    for name, match in matches:
        if match:
            series[match[1]].setdefault(int(match[2]), name)
    names: list[str] = []
    for by_number in series.values():
        if len(by_number) > 1:
            names += by_number.values()
    return sorted(names, key=natural_order)
