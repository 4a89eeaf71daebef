"""Bring the wanted part of a data set onto the disk."""

import errno
import logging
import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, urlsplit

import mne
from tqdm import tqdm

from ..errors import InputError
from ..log import logger
from ..wording import count, some
from . import store, transfer
from .catalogue import CHECKSUMS, Dataset, Selection, parse_checksums, select, spell


class IncompleteError(OSError):
    """Some files could not be fetched, and the others were."""


@dataclass(frozen=True)
class Mirror:
    """The two ends of a download."""

    base_url: str
    root: Path

    def url(self, name: str) -> str:
        """Return a file's address. Some servers read a bare + as a space."""
        return self.base_url + quote(name)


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
    wanted = spell(dataset, what)
    mirror = Mirror(_base_url(dataset, base_url), store.local_root(dataset, path))
    selection = select(dataset, _checksums(mirror, wanted, force_update), wanted)
    missing = {
        name: checksum
        for name, checksum in selection.files.items()
        if force_update or not store.is_whole(mirror.root / name, checksum)
    }
    if missing:
        sizes = _announce(mirror, list(missing))
        logger.info(dataset.terms)
        if not dry_run:
            _check_room(mirror.root, sizes)
            with store.writing(mirror.root):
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
        url = mne.get_config(store.config_key(dataset, "URL")) or dataset.url
    with suppress(ValueError):
        if (parts := urlsplit(url)).scheme in ("http", "https") and parts.hostname:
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
    with store.writing(mirror.root):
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
    quiet = not logger.isEnabledFor(logging.INFO)
    with tqdm(total=total, unit="B", unit_scale=True, disable=quiet) as bar:
        for name, checksum in files.items():
            bar.set_description(Path(name).name, refresh=False)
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
    path, before = mirror.root / name, bar.n
    partial = transfer.partial_path(path)

    def check(file: Path) -> None:
        if not store.is_whole(file, checksum):
            raise ValueError(f"its checksum is not that in {CHECKSUMS}")

    def progress(n_bytes: int) -> None:
        bar.update(before + n_bytes - bar.n)

    if not store.is_whole(partial, checksum):
        transfer.download(mirror.url(name), partial, check, progress)
    progress(transfer.size_on_disk(partial))
    store.install(partial, path, checksum)


def _by_hand(mirror: Mirror, names: list[str]) -> str:
    return (
        "What has arrived is kept, so fetch again to go on. Or download by hand "
        f"{some(names)} from {mirror.base_url} and put each under that name in "
        f"{mirror.root}."
    )


def _note_others(root: Path, selection: Selection) -> None:
    """Warn if the folder returned holds recordings from earlier calls."""
    folder = root / selection.target
    found = (path.relative_to(root) for path in folder.glob("**/[!.]*.edf"))
    if others := sorted(p.name for p in found if p.as_posix() not in selection.files):
        logger.warning(
            f"{folder} also holds {some(others)}, which were not asked for. An "
            "analysis of the folder includes them."
        )
