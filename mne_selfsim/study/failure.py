"""A patient's failure in a cohort, which must not stop the other patients."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ..errors import InputError, MissingExtraError
from ..files import is_out_of_space, set_aside
from ..log import log_level
from ..wording import cause

ERROR_FILE = "error.txt"
HEADING = "mne-selfsim could not analyse this patient.\n\n"

Result = TypeVar("Result")


def guarded(out: Path, step: Callable[[], Result]) -> Result | str:
    """Return a step's result, or a text that says why there is none.

    An unexpected error leaves its traceback in the patient's folder, ``out``.
    """
    try:
        with log_level("error"):
            return step()
    except (InputError, MissingExtraError) as error:
        return str(error)
    except MemoryError:
        return (
            "The memory ran out. Run again with fewer jobs (--n-jobs), fewer channels "
            "or a larger step."
        )
    except Exception as error:
        if is_out_of_space(error) or isinstance(error, FileExistsError):
            raise
        summary = f"{type(error).__name__}: {cause(error)}."
        try:
            _write_traceback(out / ERROR_FILE)
        except OSError:
            return f"{summary} Analyse this patient alone to see the traceback."
        return (
            f"{summary} The traceback is in {out.name}/{ERROR_FILE}, in the results "
            "folder."
        )


def forget_failure(out: Path) -> None:
    """Remove the traceback of an earlier run."""
    if _is_ours(out / ERROR_FILE):
        (out / ERROR_FILE).unlink()


def _write_traceback(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.exists() and not _is_ours(path):
        set_aside(path)
    text = HEADING + traceback.format_exc()
    path.write_bytes(text.encode(errors="backslashreplace"))


def _is_ours(path: Path) -> bool:
    return path.is_file() and path.read_bytes().startswith(HEADING.encode())
