"""The command that brings a folder's results up to date with its corrections."""

import json
import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .. import defaults
from ..features.parameters import Parameters
from ..study.folder import digest
from .results import Results

# The settings whose flag has their name, and that are no Parameters.
OTHER_DEFAULTS: dict[str, Any] = {
    "duration": None,
    "overlap": 0.0,
    "step": None,
    "pattern": None,
    "preictal": defaults.PREICTAL,
    "interictal": defaults.INTERICTAL,
    "postictal": defaults.POSTICTAL,
    "alpha": defaults.ALPHA,
    "min_windows": defaults.MIN_WINDOWS,
    "adjustment": "bh",
    "within": None,
    "between": None,
    "covariates": [],
}
PLAIN_FLAGS = {
    *OTHER_DEFAULTS,
    *("estimators", "montage", "rank", "band", "j1", "j2", "wavelet", "weights"),
    *("kind", "correction", "max_flat", "max_clipped", "n_resamples", "seed"),
}
# As the manifest holds them, where each tuple has become a list.
DEFAULTS = json.loads(json.dumps(vars(Parameters())))
DEFAULTS |= OTHER_DEFAULTS | {"measures": [], "annotations": False}
NO_FLAGS = ("release", "seizures", "hypnogram")  # the origin says where tables are


class Rerun(NamedTuple):
    """A sentence, and the command or the option that it leads up to."""

    advice: str
    command: str


class NoFlagError(Exception):
    """A setting that only Python can give."""


def view_command(folder: Path) -> str:
    """Return the command that starts the viewer."""
    return _for_shell(["mne-selfsim", "view", str(folder)])


def rerun(results: Results) -> Rerun:
    """Say how to run the analysis again, with the folder's table of corrections."""
    corrections = ["--corrections", str(results.table)]
    try:
        arguments = _arguments(results)
    except NoFlagError:
        advice = "Run the same analysis again, adding this (corrections= in Python):"
        return Rerun(advice, _for_shell(corrections))
    if results.table.exists():
        arguments += corrections
    command = _for_shell(["mne-selfsim", "analyze", *arguments])
    return Rerun("Run this, and then reload the page:", command)


def _arguments(results: Results) -> list[str]:
    run = results.top()
    origin = run.origin
    recordings = results.recordings()
    if not origin.has_command or recordings is None:
        raise NoFlagError
    arguments = [str(recordings), "--out", str(results.folder)]
    for name, value in run.manifest.settings.items():
        arguments += _flags(name, value)
    for option in origin.tables:
        path = results.input_table(option)
        if path is None:
            raise NoFlagError
        arguments += [f"--{option}", str(path)]
    if not origin.traces:
        arguments.append("--no-traces")
    if origin.figures:
        arguments += ["--figures", origin.figures]
    # Recordings in a new place may count as other data. Features are still reused.
    if digest(str(recordings.resolve())) not in run.manifest.marks:
        arguments.append("--overwrite")
    return arguments


def _flags(name: str, value: Any) -> list[str]:
    """Spell one of ``Protocol.describe``'s settings, unless it has its default."""
    if name in NO_FLAGS or (name in DEFAULTS and value == DEFAULTS[name]):
        return []
    if name in PLAIN_FLAGS:
        return _flag(name, value)
    match name:
        case "picks" if isinstance(value, list) and all(map(_is_text, value)):
            return _flag("channels", value)
        case "line_freq":
            return _flag(name, "none" if value is None else value)
        case "reject_by_annotation":
            return ["--no-reject-by-annotation"]
        case "annotations" if value:
            return _flag(name, [] if value is True else value)
        case "extra_bands" if value:
            return [word for band in value for word in _flag("extra_band", band)]
        case "same_person":
            return [word for names in value for word in _flag(name, names)]
        case "span":
            ends = {"tmin": value[0], "tmax": value[1]}
            return _each_flag({key: t for key, t in ends.items() if t is not None})
        case "alarms":
            rules = next(iter(value.values()))  # the tasks share them
            return _flag(name, list(value)) + _each_flag(rules)
    raise NoFlagError


def _each_flag(values: dict[str, Any]) -> list[str]:
    return [word for name, value in values.items() for word in _flag(name, value)]


def _flag(name: str, value: Any) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if not isinstance(value, list):
        word = _word(value)
        return [f"{flag}={word}"] if word.startswith("-") else [flag, word]
    words = [_word(item) for item in value]
    if any(word.startswith("-") for word in words):  # it would be read as a flag
        raise NoFlagError
    return [flag, *words]


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _word(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _for_shell(words: Sequence[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
