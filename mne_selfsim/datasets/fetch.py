"""Bring the wanted part of a data set on PhysioNet onto the disk."""

import errno
import os
import re
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path, PurePosixPath
from urllib import parse

import mne
import pooch
from tqdm import tqdm

from ..errors import InputError, MissingPathError
from ..files import locked_folder, set_aside
from ..log import logger, progress
from ..wording import count, quote, some
from . import transfer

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


class IncompleteError(OSError):
    """Some files could not be fetched, and the others were."""


@dataclass(frozen=True)
class Mirror:
    """The two ends of a download."""

    base_url: str
    root: Path

    def url(self, name: str) -> str:
        """Return a file's address. Some servers read a bare + as a space."""
        return self.base_url + parse.quote(name)


def fetch(
    dataset: Dataset,
    what: object,
    *,
    path: str | os.PathLike[str] | None,
    base_url: str | None,
    force_update: bool,
    dry_run: bool = False,
) -> Path:
    """Download what is missing or damaged, and return the path to analyse."""
    wanted = requested_names(dataset, what)
    mirror = Mirror(_base_url(dataset, base_url), local_root(dataset, path))
    selection = select(dataset, _checksums(mirror, wanted, force_update), wanted)
    missing = {
        name: checksum
        for name, checksum in selection.files.items()
        if force_update or not is_whole(mirror.root / name, checksum)
    }
    if missing:
        sizes = _announce(mirror, list(missing))
        logger.info(dataset.terms)
        if not dry_run:
            _check_room(mirror.root, sizes)
            with locked_folder(mirror.root):
                _download_all(mirror, missing, sizes)
    else:
        logger.info(
            f"All {len(selection.files)} files are there, and match {CHECKSUMS}."
        )
    _note_others(mirror.root, selection)
    return mirror.root / selection.target


def format_size(n_bytes: int) -> str:
    """Write a size in decimal units."""
    for unit, scale in (("GB", 1e9), ("MB", 1e6)):
        if n_bytes >= scale:
            return f"{n_bytes / scale:.1f} {unit}"
    return f"{n_bytes / 1e3:.1f} kB"


def _base_url(dataset: Dataset, given: str | None) -> str:
    url = given
    if url is None:
        url = mne.get_config(config_key(dataset, "URL")) or dataset.url
    with suppress(ValueError):
        parts = parse.urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname:
            return url.rstrip("/") + "/"
    raise InputError(f"The base URL must be like {dataset.url}, not {url!r}.")


def _checksums(mirror: Mirror, wanted: list[str], force_update: bool) -> dict[str, str]:
    """Read the stored list, so that a finished download needs no network."""
    path = mirror.root / CHECKSUMS

    def read(file: Path) -> dict[str, str]:
        return parse_checksums(file.read_text("utf-8-sig", errors="replace"))

    if not force_update:
        with suppress(FileNotFoundError, ValueError):
            return read(path)
    partial = transfer.partial_path(path)
    with locked_folder(mirror.root):
        partial.unlink(missing_ok=True)  # nothing would show two lists joined
        try:
            transfer.download(mirror.url(CHECKSUMS), partial, read)
        except transfer.TransferError as error:
            raise ConnectionError(
                f"{CHECKSUMS} cannot be fetched from {mirror.base_url}: {error}. Check "
                "the network and the base URL. Or download by hand that file and the "
                f"files of {some(wanted)}, with their seizure list, and put them in "
                f"{mirror.root}, in a folder per patient as on the server."
            ) from None
        return read(partial.replace(path))


def _announce(mirror: Mirror, names: list[str]) -> dict[str, int | None]:
    """Say how much there is to fetch, and return each file's size."""
    sizes = transfer.remote_sizes([mirror.url(name) for name in names])
    total = format_size(sum(filter(None, sizes)))
    if None in sizes:
        total = f"at least {total}" if any(sizes) else "size unknown"
    logger.info(f"To fetch: {count(len(names), 'file')}, {total}, into {mirror.root}")
    return dict(zip(names, sizes, strict=True))


def _check_room(root: Path, sizes: Mapping[str, int | None]) -> None:
    needed = sum(
        max((size or 0) - transfer.size_on_disk(transfer.partial_path(root / name)), 0)
        for name, size in sizes.items()
    )
    if needed > (free := shutil.disk_usage(root).free):
        raise OSError(
            errno.ENOSPC,
            f"This needs {format_size(needed)}, and {format_size(free)} are free. Make "
            "room, or choose with path= (--path) another folder than",
            str(root),
        )


def _download_all(
    mirror: Mirror, files: Mapping[str, str], sizes: Mapping[str, int | None]
) -> None:
    """Go on after a bad file, but not after a server that has gone."""
    failures: dict[str, str] = {}
    left = list(files)
    total = None if None in sizes.values() else sum(filter(None, sizes.values()))
    with progress(total=total, unit="B", unit_scale=True) as bar:
        for name, checksum in files.items():
            bar.set_description_str(Path(name).name, refresh=False)
            try:
                _download_one(mirror, name, checksum, bar)
                left.remove(name)
            except transfer.NoAnswerError as error:
                text = f"{name} cannot be fetched: {error}. {_by_hand(mirror, left)}"
                raise ConnectionError(text) from None
            except transfer.TransferError as error:
                failures[name] = str(error)
    if failures:
        reasons = some(f"{name} ({why})" for name, why in failures.items())
        kind = IncompleteError if len(failures) < len(files) else ConnectionError
        raise kind(f"Not fetched: {reasons}. {_by_hand(mirror, left)}")


def _download_one(mirror: Mirror, name: str, checksum: str, bar: tqdm) -> None:
    path = mirror.root / name
    before = bar.n
    partial = transfer.partial_path(path)

    def check(file: Path) -> None:
        if not is_whole(file, checksum):
            raise ValueError(f"its checksum is not that in {CHECKSUMS}")

    def advance(n_bytes: int) -> None:
        bar.update(before + n_bytes - bar.n)

    if not is_whole(partial, checksum):
        transfer.download(mirror.url(name), partial, check, advance)
    advance(transfer.size_on_disk(partial))
    install(partial, path, checksum)


def _by_hand(mirror: Mirror, names: list[str]) -> str:
    return (
        "What has arrived is kept, so fetch again to continue. Or download by hand "
        f"{some(names)} from {mirror.base_url} and put each under that name in "
        f"{mirror.root}."
    )


def _note_others(root: Path, selection: Selection) -> None:
    """Warn if the folder returned holds recordings from earlier calls."""
    folder = root / selection.target
    present = (path.relative_to(root) for path in folder.glob("**/[!.]*.edf"))
    if others := sorted(p.name for p in present if p.as_posix() not in selection.files):
        logger.warning(
            f"{folder} also holds {some(others)}, which were not asked for. An "
            "analysis of the folder includes them."
        )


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


def requested_names(dataset: Dataset, what: object) -> list[str]:
    """Turn numbers into patients' names, and drop the folders from files' names."""
    items = [what]
    if isinstance(what, Iterable) and not isinstance(what, str):
        items = list(what)
    names = []
    for item in items:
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
            f"{CHECKSUMS} lacks the seizure list {some(absent)}. Fetch it again, from "
            "a complete source, with force_update=True (--force-update)."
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
            "then fetch the list again with force_update=True (--force-update)."
        )
    return patients


def _find(dataset: Dataset, patients: dict[str, list[str]], item: str) -> list[str]:
    recordings = [name for names in patients.values() for name in names]
    if item.lower() == ALL:
        return recordings
    if item in patients:
        return patients[item]
    ending = f"/{item.lower().removesuffix('.edf')}.edf"
    if matches := [name for name in recordings if name.lower().endswith(ending)]:
        return matches
    for patient, names in patients.items():
        if item.lower().startswith(patient.lower()):
            files = some((PurePosixPath(name).name for name in names), limit=60)
            raise InputError(f"{patient} has no recording {item}. It has {files}.")
    raise InputError(
        f"{dataset.name} has no patient or recording {item!r}. Its patients are "
        f"{some(patients, limit=60)}."
    )


def config_key(dataset: Dataset, what: str) -> str:
    """Name one of a data set's keys in MNE's config."""
    return f"MNE_DATASETS_{dataset.name.upper()}_{what}"


def local_root(dataset: Dataset, path: str | os.PathLike[str] | None) -> Path:
    """Return the data set's folder, by MNE's rule. The config is never written."""
    if path is None:
        path = _configured(config_key(dataset, "PATH")) or _configured("MNE_DATA")
    base = Path("~/mne_data" if path is None else path).expanduser().absolute()
    if base.exists() and not base.is_dir():
        raise InputError(f"{base} is a file. Give a folder for the data.")
    return base / f"MNE-{dataset.name}-data"


def _configured(key: str) -> str | None:
    path = mne.get_config(key)
    if path and not Path(path).expanduser().exists():  # perhaps a disk not mounted
        raise MissingPathError(
            f"{path}, which {key} names, does not exist. Create it, or give another "
            "folder with path= (--path)."
        )
    return path or None


def is_whole(path: Path, checksum: str) -> bool:
    """Tell whether a file is there, and is the published one."""
    return path.is_file() and pooch.file_hash(str(path)) == checksum


def install(partial: Path, path: Path, checksum: str) -> None:
    """Give a finished download its name. A file that differs may be someone's work."""
    if path.exists() and not is_whole(path, checksum):
        copy = set_aside(path)
        logger.warning(
            f"{path.name} was damaged or edited, and is now the published file again. "
            f"The other is kept as {copy.name}."
        )
    partial.replace(path)
