"""What a BIDS data set says about its recordings, beside the files themselves."""

import csv
import math
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from ..channels.montage import EEG_TYPES
from ..errors import InputError, import_extra
from ..wording import Notes, cause, some
from .folders import base_name
from .formats import quietly
from .header import Annotation, Channel, Header
from .limits import MAX_FILE_SECONDS
from .seizures.marks import is_seizure
from .text import decode_lines, read_list_bytes

_TYPES = {"ecg": "ecg", "emg": "emg", "trig": "stim"}
_TYPES |= dict.fromkeys(("eog", "heog", "veog"), "eog")
_DESCRIPTIONS = ("eventtype", "trial_type", "value")  # the first is SzCORE's
_CLOCK_TOLERANCE = 2.0  # seconds

_Row = tuple[str, dict[str, str]]  # where it stands, and its cells without the n/a


def with_sidecars(
    paths: dict[str, Path], headers: dict[str, Header], notes: Notes
) -> dict[str, Header]:
    """Apply ``channels.tsv``, ``events.tsv`` and ``scans.tsv`` to BIDS recordings."""
    updated = {}
    for name, path in paths.items():
        header = headers[name]
        if sidecar := _sidecar(path, "channels"):
            header = _with_channels(header, sidecar, name, notes)
        if sidecar := _sidecar(path, "events"):
            header = _with_events(header, sidecar, name, notes)
        updated[name] = header
    return _with_scan_times(paths, updated, notes)


def _sidecar(path: Path, suffix: str) -> Path | None:
    """Find a sidecar: the recording's own, or one that it inherits."""
    own = path.with_name(f"{path.name.rpartition('_')[0]}_{suffix}.tsv")
    if own.exists():  # the usual case; mne-bids would search the whole subject
        return own
    mne_bids = import_extra("mne_bids", extra="bids", purpose="Reading BIDS")
    try:
        with quietly():
            found = mne_bids.get_bids_path_from_fname(
                path, check=False
            ).find_matching_sidecar(suffix, ".tsv", on_error="ignore")
    except (ValueError, KeyError, RuntimeError, OSError) as error:
        raise InputError(
            f"{path.name} is not a valid BIDS name ({cause(error)}). Run the BIDS "
            "validator on the data set."
        ) from error
    # mne-bids may offer another run's file, which the inheritance principle forbids.
    entities = set(path.name.split("_"))
    applies = found and entities.issuperset(Path(found).name.split("_")[:-1])
    return Path(found) if applies else None


def _rows(path: Path, *required: str) -> list[_Row]:
    lines = decode_lines(read_list_bytes(path), path.name)
    numbered = [(n, line) for n, line in enumerate(lines, start=1) if line.strip()]
    try:
        table = [(n, next(csv.reader([line], delimiter="\t"))) for n, line in numbered]
    except csv.Error as error:
        raise InputError(f"{path.name}: {error}. Run the BIDS validator.") from None
    titles = [title.strip().lower() for title in table[0][1]] if table else required
    if missing := [title for title in required if title not in titles]:
        raise InputError(
            f"{path.name} has no column {some(missing)}. BIDS requires it, and tabs "
            "between the columns."
        )
    return [
        (
            f"{path.name}, line {number}",
            {
                title: cell.strip()
                for title, cell in zip(titles, cells, strict=False)
                if cell.strip().lower() not in ("", "n/a")
            },
        )
        for number, cells in table[1:]
    ]


def _with_channels(header: Header, path: Path, name: str, notes: Notes) -> Header:
    rows = {row.get("name", ""): row for _, row in _rows(path, "name")}
    names = [channel.name for channel in header.channels]
    if not names:
        return header
    if len(rows) == len(names) and not set(rows) & set(names):
        rows = dict(zip(names, rows.values(), strict=True))  # renamed: BIDS keeps order
    known = {*names, *(channel.label for channel in header.channels)}
    if lost := [n for n, row in rows.items() if n not in known and _is_bad(row)]:
        notes.add(f"channels.tsv marks {some(lost)} bad, which it does not have.", name)
    channels = (
        _described(channel, rows.get(channel.name) or rows.get(channel.label, {}))
        for channel in header.channels
    )
    return replace(header, channels=tuple(channels))


def _is_bad(row: dict[str, str]) -> bool:
    return row.get("status", "").lower() == "bad"


def _described(channel: Channel, row: dict[str, str]) -> Channel:
    kind = row.get("type", "eeg").lower()
    if kind == "eeg":  # converters call everything EEG, so the name still counts
        kind = channel.type
    elif kind not in EEG_TYPES:
        kind = _TYPES.get(kind, "misc")
    return channel._replace(type=kind, bad=channel.bad or _is_bad(row))


def _with_events(header: Header, path: Path, name: str, notes: Notes) -> Header:
    events = []
    for where, row in _rows(path, "onset"):
        text = next((row[title] for title in _DESCRIPTIONS if title in row), "")
        if "onset" in row or is_seizure(text):
            onset = _seconds(row.get("onset", "n/a"), where)
            events.append(
                Annotation(onset, _seconds(row.get("duration", "0"), where), text)
            )
            if events[-1].duration < 0:
                raise InputError(f"{where}: the duration is negative. Correct it.")
    # The file often holds the same events, which the sidecar may have corrected.
    seen = {(round(event.onset, 2), event.description) for event in events}
    own = [
        a for a in header.annotations if (round(a.onset, 2), a.description) not in seen
    ]
    if any(is_seizure(e.description) or e.description == "bckg" for e in events):
        marked = [
            annotation for annotation in own if is_seizure(annotation.description)
        ]
        onsets = {onset for onset, text in seen if is_seizure(text)}
        if any(round(annotation.onset, 2) not in onsets for annotation in marked):
            notes.add(
                "its annotations and events.tsv differ; events.tsv is used.", name
            )
        own = [annotation for annotation in own if annotation not in marked]
    return replace(header, annotations=tuple(sorted(events + own)))


def _seconds(text: str, where: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) <= MAX_FILE_SECONDS:
        raise InputError(
            f"{where}: {text[:40]!r} is not a time. BIDS wants seconds, with a point."
        )
    return value


def _with_scan_times(
    paths: dict[str, Path], headers: dict[str, Header], notes: Notes
) -> dict[str, Header]:
    sessions = dict.fromkeys(path.parents[1] for path in paths.values())
    times = {
        base_name(row.get("filename", "")): _scan_time(row["acq_time"], where)
        for session in sessions
        for scans in session.glob("sub-*_scans.tsv")
        for where, row in _rows(scans, "filename")
        if "acq_time" in row
    }
    times = {name: time for name, time in times.items() if name in headers}
    shifts = [
        (time - start).total_seconds()
        for name, time in times.items()
        if (start := headers[name].start)
    ]
    if shifts and max(shifts) - min(shifts) > _CLOCK_TOLERANCE:
        notes.add("scans.tsv and the headers space the files differently; it is used.")
    # Anonymising shifts the dates in scans.tsv, so a header's may not go with them.
    agree = bool(shifts) and max(map(abs, shifts)) <= _CLOCK_TOLERANCE
    return {
        name: replace(
            header, start=times.get(name, header.start if agree or not times else None)
        )
        for name, header in headers.items()
    }


def _scan_time(text: str, where: str) -> datetime:
    try:
        if len(text) <= len("YYYY-MM-DD"):
            raise ValueError
        time = datetime.fromisoformat(text)
        return (time.astimezone(UTC) if time.tzinfo else time).replace(tzinfo=None)
    except (ValueError, OverflowError):
        raise InputError(
            f"{where}: acq_time is not a date and time. Write YYYY-MM-DDThh:mm:ss, or "
            "n/a."
        ) from None
