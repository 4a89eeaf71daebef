"""What MNE misses in vendors' formats: their pauses, and files that it rejects."""

import locale
import math
import re
import struct
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path, PureWindowsPath

import mne

from ...errors import InputError
from ..header import DAY, Timestamp, check_size
from ..text import read_sections
from .opening import open_with_header, open_with_mne, quietly

# Positions in Nihon Kohden's files.
_CONTROL_BLOCK = 0x92  # where its address stands; MNE reads files that have one
_BLOCK_START = 0x14  # within a data block, followed by its rate and its length

_PERSYST_DATES = (
    "%m/%d/%Y",
    "%m/%d/%y",
    "%d-%m-%Y",
    "%d-%m-%y",
    "%Y.%m.%d",
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%d.%m.%Y",
)
_PERSYST_COMMENT = re.compile(r"(-?\d+\.?\d*), *(\d+\.?\d*),[^,]*,[^,]*,(.*)")


def open_brainvision(path: Path) -> mne.io.BaseRaw:
    """Check the channel count, for which MNE allocates before it reads further."""
    stated = _facts(read_sections(path)["common infos"]).get("numberofchannels", "")
    if re.fullmatch(r"[0-9]{1,18}", stated):
        check_size(n_channels=int(stated))
    return open_with_mne(path)


def brainvision_timestamps(path: Path, sfreq: float) -> list[Timestamp]:
    """Return the "New Segment" markers that say when recording was resumed."""
    named = path.parent / _facts(read_sections(path)["common infos"]).get(
        "markerfile", ""
    )
    markers = named if named.is_file() else path.with_suffix(".vmrk")
    if not markers.is_file():
        return []
    timestamps = []
    for line in read_sections(markers)["marker infos"]:
        kind, *fields = line.partition("=")[2].split(",")
        if kind == "New Segment":
            with suppress(ValueError, IndexError, OverflowError):
                time = datetime.strptime(fields[4].strip(), "%Y%m%d%H%M%S%f")
                since = (time - datetime.min).total_seconds()
                timestamps.append(Timestamp((int(fields[1]) - 1) / sfreq, since))
    return timestamps


def eeglab_timestamps(path: Path, sfreq: float) -> list[Timestamp]:
    """Return the data between boundaries, which last as long as what was cut out.

    They are read from the file, since a Raw's durations stop at its end.
    """
    try:
        with quietly():
            events = mne.read_annotations(path)
    except Exception:  # the boundaries then stay joins of unknown length, with a note
        return []
    timestamps = [Timestamp(0.0, 0.0)]
    lost = 0.0
    for event in events:
        at = math.ceil(round(event["onset"] * sfreq, 3)) / sfreq  # between two samples
        if event["description"] == "boundary" and at > 0 and event["duration"] > 0:
            lost += event["duration"]
            timestamps.append(Timestamp(at, at + lost))
    return timestamps


def nihon_kohden_timestamps(path: Path, sfreq: float) -> list[Timestamp]:
    """Return the data blocks of an ``.EEG`` file that have a date."""
    timestamps: list[Timestamp] = []
    stored = 0
    with path.open("rb") as file:

        def read(position: int, form: str) -> tuple:
            file.seek(position)
            return struct.unpack(form, file.read(struct.calcsize(form)))

        (control,) = read(_CONTROL_BLOCK, "<I")
        for index in range(read(control + 17, "B")[0]):
            (block,) = read(control + 18 + 20 * index, "<I")
            digits, tenths = read(block + _BLOCK_START, "<6s2xI")
            try:  # binary-coded decimal
                time = datetime.strptime(digits.hex(), "%y%m%d%H%M%S")
            except ValueError:
                return timestamps
            timestamps.append(
                Timestamp(stored / sfreq, (time - datetime.min).total_seconds())
            )
            stored += tenths * sfreq // 10
    return timestamps


def open_persyst(path: Path) -> mne.io.BaseRaw:
    """Open the samples under a plain layout, since MNE rejects many real ones."""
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
    raw.set_meas_date(_persyst_start(_facts(sections["patient"])))
    for line in sections["comments"]:
        if (comment := _PERSYST_COMMENT.fullmatch(line)) is None:
            raise InputError(
                "a line under [Comments] is not 'onset,duration,state,type,text', so "
                "a seizure might be missed. Correct it."
            )
        raw.annotations.append(float(comment[1]), float(comment[2]), comment[3])
    return raw


def persyst_timestamps(path: Path, sfreq: float) -> list[Timestamp]:
    """Return the samples whose time of day is stated."""
    timestamps: list[Timestamp] = []
    for sample, time in _facts(read_sections(path)["sampletimes"]).items():
        with suppress(ValueError):
            piece = Timestamp(float(sample) / sfreq, float(time))
            if timestamps:  # some writers start again at midnight
                due = timestamps[-1].time + piece.stored_at - timestamps[-1].stored_at
                days = max(-((piece.time + 60 - due) // DAY), 0)
                piece = piece._replace(time=piece.time + days * DAY)
            timestamps.append(piece)
    return timestamps


def _facts(lines: list[str]) -> dict[str, str]:
    pairs = (line.partition("=") for line in lines)
    return {key.strip().lower(): value.strip() for key, _, value in pairs}


def _persyst_start(patient: dict[str, str]) -> datetime | None:
    time = ":".join(re.split("[:.]", patient.get("testtime", ""))[:3])
    for form in _PERSYST_DATES:
        with suppress(ValueError):
            text = f"{patient.get('testdate')} {time}"
            return datetime.strptime(text, f"{form} %H:%M:%S").replace(tzinfo=UTC)
    return None
