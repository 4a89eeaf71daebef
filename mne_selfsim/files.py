"""Files that are written whole or not at all, in folders that one run holds."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from .errors import InputError

SCRATCH_PREFIX = ".partial-"
LOCK = ".lock"
MANIFEST = "run.json"  # says what a folder of results holds


def refuse_existing(path: Path, *, overwrite: bool) -> None:
    """Raise if ``path`` exists and may not be replaced."""
    if path.exists() and not overwrite:
        raise FileExistsError(
            f"{path} already exists. Choose another name, or replace it with "
            "overwrite=True (--overwrite)."
        )


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a scratch path of the same name, which replaces ``path`` on success."""
    path.parent.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=SCRATCH_PREFIX, dir=path.parent))
    try:
        scratch = folder / path.name
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def locked_folder(path: Path, *, timeout: float = 0.0) -> Iterator[None]:
    """Hold a folder for one run. The system frees the lock if the process dies."""
    from filelock import FileLock, Timeout  # slow to import, and --help needs none

    try:
        path.mkdir(parents=True, exist_ok=True)
        with FileLock(path / LOCK, timeout=timeout):
            yield
    except Timeout:
        raise InputError(
            f"Another run is writing to {path}. Wait for it, or use another folder."
        ) from None
    except OSError as error:
        if not is_out_of_space(error) or error.filename == str(path):
            raise
        advice = "Out of space. Finished work is kept: make room, then run again into"
        raise OSError(error.errno, advice, str(path)) from error


def is_out_of_space(error: BaseException) -> bool:
    """Tell whether a disk, a quota or a limit on file size is exhausted."""
    return getattr(error, "errno", 0) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def set_aside(path: Path) -> Path:
    """Rename a file that someone changed, so that replacing it loses nothing."""
    copies = (path.with_name(f"{path.name}.changed-{n}") for n in count(1))
    return path.replace(next(copy for copy in copies if not copy.exists()))
