"""Persyst's ``.lay``. MNE ignores its pauses, and rejects many of its dates."""

import locale
import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path, PureWindowsPath

import mne

from ...errors import InputError
from ..header import DAY, Timestamp, check_size
from ..text import read_sections
from .opening import open_with_header

_DATES = (
    "%m/%d/%Y",
    "%m/%d/%y",
    "%d-%m-%Y",
    "%d-%m-%y",
    "%Y.%m.%d",
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%d.%m.%Y",
)
_COMMENT = re.compile(r"(-?\d+\.?\d*), *(\d+\.?\d*),[^,]*,[^,]*,(.*)")


def open_raw(path: Path) -> mne.io.BaseRaw:
    """Open the samples under only those parts of the layout that describe them."""
    sections = read_sections(path)
    facts = _facts(sections["fileinfo"])
    name = PureWindowsPath(facts.pop("file", "")).name or f"{path.stem}.dat"
    options = (path.parent / name, path.with_suffix(".dat"), path.with_suffix(".DAT"))
    if (samples := next(filter(Path.is_file, options), None)) is None:
        raise InputError(
            f"its companion file {name} is missing. Put it beside {path.name}."
        )
    if facts.get("headerlength", "").strip("0"):
        raise InputError("MNE cannot skip the header of its .dat file. Export as EDF.")
    check_size(n_channels=len(sections["channelmap"]))
    lines = [
        *("[FileInfo]", f"File={samples.name}", *map("=".join, facts.items())),
        *("[Patient]", "Sex=", "Hand=", "BirthDate=01/01/00"),
        *("TestDate=01/01/2000", "TestTime=00:00:00"),
        *("[ChannelMap]", *sections["channelmap"]),
    ]
    layout = "\n".join(lines).encode(locale.getpreferredencoding(False), "replace")
    raw = open_with_header("layout.lay", layout, samples)
    raw.set_meas_date(_start(_facts(sections["patient"])))
    for line in sections["comments"]:
        if (comment := _COMMENT.fullmatch(line)) is None:
            raise InputError(
                "a line under [Comments] is not 'onset,duration,state,type,text', so "
                "a seizure might be missed. Correct it."
            )
        raw.annotations.append(float(comment[1]), float(comment[2]), comment[3])
    return raw


def timestamps(path: Path, sfreq: float) -> list[Timestamp]:
    """Return the samples whose time of day is stated."""
    found: list[Timestamp] = []
    for sample, time in _facts(read_sections(path)["sampletimes"]).items():
        with suppress(ValueError):
            piece = Timestamp(float(sample) / sfreq, float(time))
            if found:  # some writers start again at midnight
                due = found[-1].time + piece.stored_at - found[-1].stored_at
                days = max(-((piece.time + 60 - due) // DAY), 0)
                piece = piece._replace(time=piece.time + days * DAY)
            found.append(piece)
    return found


def _facts(lines: list[str]) -> dict[str, str]:
    pairs = (line.partition("=") for line in lines)
    return {key.strip().lower(): value.strip() for key, _, value in pairs}


def _start(patient: dict[str, str]) -> datetime | None:
    time = ":".join(re.split("[:.]", patient.get("testtime", ""))[:3])
    for form in _DATES:
        with suppress(ValueError):
            text = f"{patient.get('testdate')} {time}"
            return datetime.strptime(text, f"{form} %H:%M:%S").replace(tzinfo=UTC)
    return None
