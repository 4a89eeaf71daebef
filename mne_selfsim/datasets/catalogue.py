"""What a data set on PhysioNet holds, as told by its list of checksums."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from pathlib import PurePosixPath

from ..errors import InputError
from ..wording import quote, some

CHECKSUMS = "SHA256SUMS.txt"
ALL = "all"
_LINE = re.compile(r"([0-9a-fA-F]{64})[ \t]+\*?(?:\./)?(\S.*)")
_LEAVES_FOLDER = re.compile(r"^/|[\\:\x00-\x1f]|(?:^|/)\.[. ]*(?:/|$)")


@dataclass(frozen=True)
class Dataset:
    """A data set with a folder per patient, and a seizure list in each."""

    name: str
    url: str
    prefix: str  # of a patient's folder, before two digits
    seizure_list: str  # with {} for the patient
    terms: str


@dataclass(frozen=True)
class Selection:
    """The files to fetch, named from the data set's root."""

    files: dict[str, str]  # name: checksum
    target: PurePosixPath  # the recording, or the deepest folder that holds them all


def parse_checksums(text: str) -> dict[str, str]:
    """Return each file's SHA-256. Raise ValueError if the text is no such list."""
    checksums = {}
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip():
            continue
        if not (match := _LINE.fullmatch(line.strip())):
            raise ValueError(f"line {number} is not a checksum and a name")
        if _LEAVES_FOLDER.search(match[2]):
            raise ValueError(f"{quote(match[2])} would lie outside the data folder")
        checksums[match[2]] = match[1].lower()
    if not checksums:
        raise ValueError("it is empty")
    return checksums


def spell(dataset: Dataset, what: object) -> list[str]:
    """Turn numbers into patients' names, and drop the folders from files' names."""
    several = isinstance(what, Iterable) and not isinstance(what, str)
    names = []
    for item in what if several else [what]:  # type: ignore[attr-defined]
        if isinstance(item, bool) or not isinstance(item, str | Integral):
            raise InputError(
                f"Give a patient's number or name, a file's name, or {ALL!r}, not "
                f"{item!r}."
            )
        name = PurePosixPath(str(item).strip()).name
        number = name.lower().removeprefix(dataset.prefix.lower())
        names.append(
            f"{dataset.prefix}{int(number):02d}" if number.isdecimal() else name
        )
    if not names:
        raise InputError(f"Nothing was asked for. Give a patient, a file or {ALL!r}.")
    return names


def select(
    dataset: Dataset, checksums: Mapping[str, str], wanted: list[str]
) -> Selection:
    """Choose the files of the wanted patients and recordings, seizure lists first."""
    patients = _by_patient(dataset, checksums)
    chosen = [name for item in wanted for name in _find(dataset, patients, item)]
    owners = dict.fromkeys(name.partition("/")[0] for name in chosen)
    lists = [f"{owner}/{dataset.seizure_list.format(owner)}" for owner in owners]
    if absent := [name for name in lists if name not in checksums]:
        raise InputError(
            f"{CHECKSUMS} lacks the seizure list {some(absent)}. Fetch it anew, from a "
            "complete source, with force_update=True (--force-update)."
        )
    lists += [f"{name}.seizures" for name in chosen if f"{name}.seizures" in checksums]
    if len(owners) > 1:
        target = ""
    elif len(set(chosen)) == 1 and not {*owners, ALL} & {*wanted}:
        target = chosen[0]
    else:
        target = next(iter(owners))
    files = {name: checksums[name] for name in (*lists, *chosen)}
    return Selection(files, PurePosixPath(target))


def _by_patient(dataset: Dataset, names: Iterable[str]) -> dict[str, list[str]]:
    """Group the recordings by patient."""
    patients: dict[str, list[str]] = {}
    for name in sorted(names):
        if match := re.fullmatch(rf"({dataset.prefix}\d\d)/[^/]+\.edf", name):
            patients.setdefault(match[1], []).append(name)
    if not patients:
        raise InputError(
            f"{CHECKSUMS} lists no recording of {dataset.name}. Check the base URL, "
            "then fetch the list anew with force_update=True (--force-update)."
        )
    return patients


def _find(dataset: Dataset, patients: dict[str, list[str]], item: str) -> list[str]:
    recordings = [name for names in patients.values() for name in names]
    if item.lower() == ALL:
        return recordings
    if item in patients:
        return patients[item]
    ending = f"/{item.lower().removesuffix('.edf')}.edf"
    if found := [name for name in recordings if name.lower().endswith(ending)]:
        return found
    for patient, names in patients.items():
        if item.lower().startswith(patient.lower()):
            files = some((PurePosixPath(name).name for name in names), limit=60)
            raise InputError(f"{patient} has no recording {item}. It has {files}.")
    raise InputError(
        f"{dataset.name} has no patient or recording {item!r}. Its patients are "
        f"{some(patients, limit=60)}."
    )
