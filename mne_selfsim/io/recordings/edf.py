"""EDF and BDF headers.

MNE reads the samples. Its Raw does not tell each channel's own rate and unit, nor
where an EDF+D file has gaps, and it trusts the sizes that a header claims.
"""

import io
import math
import os
import re
from collections import Counter
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import accumulate
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import mne
import numpy as np

from ...channels.montage import Channel
from ...channels.names import scalp_lead, type_by_name
from ...errors import InputError
from ...notes import Note
from ...wording import seconds
from ..header import MAX_RECORD_BYTES, Annotation, Header, Run, check_size
from ..text import decode_field
from .opening import open_with_header, open_with_mne

UNKNOWN_DATE = datetime(1985, 1, 1)  # what EDF+ writes for a date withheld

_BLOCK = 256  # bytes of the fixed header, and of each signal's
# The fields of the header in their order, with their sizes in bytes.
_FIXED_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "start date": 8,
    "start time": 8,
    "header size": 8,
    "reserved": 44,
    "record count": 8,
    "record duration": 8,
    "number of signals": 4,
}
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filters": 80,
    "samples per record": 8,
    "reserved": 32,
}
_ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905
# The micro sign comes in Latin-1, Shift JIS and UTF-8, here all decoded as Latin-1.
_MICRO = ("uv", "µv", "\x83êv", "âµv", "î¼v", "microv", "uvolt", "uvolts")
_VOLTS = {"v": 1.0, "volt": 1.0, "volts": 1.0, "mv": 1e-3, "nv": 1e-9}
_VOLTS |= dict.fromkeys(_MICRO, 1e-6)
_MNE_VOLTS = {"uV": 1e-6, "µV": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}  # others: 1
_OTHER_UNITS = re.compile(r"%|bpm|hz|mmhg|cmh2o|deg ?c|°c|k?ohms?|boolean|m?g|l/min")
_UNIT_NAMES = {1.0: "V", 1e-3: "mV", 1e-6: "µV", 1e-9: "nV"}
_EXPORT_AGAIN = "Export or download it again."

_TIMING = rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14"
_TAL = re.compile(_TIMING + rb"([^\0]*)\x14")
_STAMP = re.compile(_TIMING + rb"\x14")
_STAMP_ROUNDING = 0.002  # seconds; some writers round their stamps to milliseconds
_UNREADABLE = "unreadable"
_JOINS = 128  # between a channel's records, compared in search of damage
_PROBE = 2**20  # bytes read in search of damage

_Fixed = dict[str, str]  # the fields that describe the file as a whole
_Signal = dict[str, str]
_Stamp = float | str | None  # seconds, _UNREADABLE, or not written


class SlippedError(InputError):
    """A file that gained or lost bytes, so that its channels run into each other."""


class _Records(NamedTuple):
    """Where a file's data records lie, in bytes."""

    first: int
    sizes: list[int]  # of each signal's part
    width: int  # of a sample
    stated: int  # records, by the header
    n_bytes: int  # that follow the header

    @property
    def size(self) -> int:
        return sum(self.sizes)

    @property
    def present(self) -> int:
        return self.n_bytes // self.size


def open_raw(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Open a file, even if MNE trips over a field that the samples do not need."""
    try:
        return open_with_mne(path, **options)
    except InputError:
        with path.open("rb") as file:
            n_signals = len(_read_signals(file, _read_fixed(file)))
            file.seek(0)
            fixed = bytearray(file.read(_BLOCK))
            signals = bytearray(file.read(_BLOCK * n_signals))
    harmless = {"start date": b"01.01.85", "start time": b"00.00.00"}
    for name in ("patient", "recording", "start date", "start time", "reserved"):
        value = harmless.get(name, b"").ljust(_FIXED_FIELDS[name])
        fixed[_position(_FIXED_FIELDS, name)] = value
    for name in ("filters", "reserved"):
        blanks = b" " * _SIGNAL_FIELDS[name] * n_signals
        signals[_position(_SIGNAL_FIELDS, name, n_values=n_signals)] = blanks
    return open_with_header(path.name, bytes(fixed + signals), path, **options)


def read_edf_header(path: Path) -> Header:
    """Read a file's header and annotations. Samples are read only to find damage."""
    with path.open("rb", buffering=0) as file:
        fixed, signals, records = _read_layout(file, path.suffix.lower())
        record = _record_duration(fixed, signals)
        check_size(duration=max(records.stated, records.present) * record)
        channels = _channels(signals, record)
        stamps, annotations = _read_tals(file, signals, records)
        n_records = _unpadded(file, records, stamps)
        sound = _sound_records(file, signals, records, stamps[:n_records])

    notes = _length_notes(records, n_records, sound, record)
    n_records = n_records if sound is None else sound
    stamps = stamps[:n_records]
    runs: tuple[Run, ...] = (Run(0.0, n_records * record, 0.0),)
    if fixed["reserved"].startswith(("EDF+D", "BDF+D")):
        fastest = max(channel.sfreq for channel in channels)
        runs = _find_runs(stamps, record, max(0.5 / fastest, _STAMP_ROUNDING))
    elif stamps:  # some writers call a file continuous whatever its stamps say
        with suppress(InputError):
            stamped = _find_runs(stamps, record, 1.0)
            runs = stamped if 2 * len(stamped) <= n_records else runs
    # The first record may begin a little after the header's whole second.
    lag = stamps[0] if stamps and isinstance(stamps[0], float) else 0.0
    check_size(duration=abs(lag) + runs[-1].onset)
    start = _start(fixed, notes)
    return Header(
        channels,
        runs,
        start=start + timedelta(seconds=lag) if start else None,
        annotations=tuple(a._replace(onset=a.onset - lag) for a in annotations),
        parts=(path,),
        stated_duration=records.stated * record + runs[-1].onset - runs[-1].stored_at,
        simulated="simulated" in (fixed["patient"] + fixed["recording"]).lower(),
        has_slipped=sound is not None,
        subject=fixed["patient"].strip().partition(" ")[0].strip("X"),
        notes=tuple(notes),
    )


def read_annotations(file: BinaryIO) -> tuple[list[Annotation], datetime | None]:
    """Read an EDF+ or BDF+ file as a list: its annotations, and their origin."""
    fixed, signals, records = _read_layout(file, None)
    return _read_tals(file, signals, records)[1], _start(fixed, [])


def has_no_signal(path: Path) -> bool:
    """Tell whether a file is EDF+ or BDF+ with annotations alone."""
    with suppress(OSError, InputError), path.open("rb") as file:
        signals = _read_signals(file, _read_fixed(file))
        return all(signal["label"] in _ANNOTATION_LABELS for signal in signals)
    return False


def stated_start(path: Path) -> datetime | None:
    """Return the start in the header of a file that is otherwise unreadable."""
    with suppress(OSError, InputError), path.open("rb") as file:
        fixed = _read_fixed(file)
        _sample_bytes(fixed, path.suffix.lower())
        return _start(fixed, [])
    return None


def _read_fixed(file: BinaryIO) -> _Fixed:
    block = io.StringIO(file.read(_BLOCK).decode("latin-1"), newline="")
    return {field: block.read(size) for field, size in _FIXED_FIELDS.items()}


def _position(fields: dict[str, int], name: str, *, n_values: int = 1) -> slice:
    """Return where a field lies in a block that has ``n_values`` of each field."""
    stops = dict(zip(fields, accumulate(fields.values()), strict=True))
    return slice((stops[name] - fields[name]) * n_values, stops[name] * n_values)


def _read_layout(
    file: BinaryIO, suffix: str | None
) -> tuple[_Fixed, list[_Signal], _Records]:
    fixed = _read_fixed(file)
    if suffix is None:
        suffix = ".edf" if fixed["version"].startswith("0") else ".bdf"
    width = _sample_bytes(fixed, suffix)
    signals = _read_signals(file, fixed)
    sizes = [width * _integer(signal, "samples per record") for signal in signals]
    if min(sizes) < 1 or sum(sizes) > MAX_RECORD_BYTES:
        raise InputError(
            "the header claims a signal without samples, or data records above the "
            f"limit of {MAX_RECORD_BYTES >> 20} MiB. {_EXPORT_AGAIN}"
        )
    stated = _integer(fixed, "record count")
    first = file.tell()
    records = _Records(first, sizes, width, stated, file.seek(0, os.SEEK_END) - first)
    if records.present < 1:
        raise InputError(f"the file ends before its first data record. {_EXPORT_AGAIN}")
    return fixed, signals, records


def _sample_bytes(fixed: _Fixed, suffix: str) -> int:
    real_suffix = {"0": ".edf", "\xffBIOSEMI": ".bdf"}.get(
        fixed["version"].strip(" \0")
    )
    n_bytes = sum(map(len, fixed.values()))
    if real_suffix is None or n_bytes < _BLOCK:
        kind = suffix[1:].upper()
        what = f"does not begin with an {kind} header" if n_bytes else "is empty"
        raise InputError(f"the file {what}, so it is not {kind}. {_EXPORT_AGAIN}")
    if real_suffix != suffix:
        raise InputError(
            f"the file holds {real_suffix[1:].upper()} data. Rename it to end in "
            f"{real_suffix}."
        )
    return 2 if real_suffix == ".edf" else 3


def _read_signals(file: BinaryIO, fixed: _Fixed) -> list[_Signal]:
    n_signals = _integer(fixed, "number of signals")
    check_size(n_channels=n_signals)
    if n_signals < 1 or _integer(fixed, "header size") != _BLOCK * (n_signals + 1):
        raise InputError(
            f"the header's size does not fit its {n_signals} signals. {_EXPORT_AGAIN}"
        )
    block = file.read(_BLOCK * n_signals)
    if len(block) < _BLOCK * n_signals:
        raise InputError(f"the file ends inside its header. {_EXPORT_AGAIN}")
    signals: list[_Signal] = [{} for _ in range(n_signals)]
    at = 0
    for field, size in _SIGNAL_FIELDS.items():
        for signal in signals:
            signal[field] = block[at : at + size].strip().decode("latin-1")
            at += size
    return signals


def _number(fields: dict[str, str], name: str) -> float:
    try:
        value = float(fields[name].partition("\0")[0].replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        # The text is not quoted: in a shifted header it may be the subject's name.
        raise InputError(f"the header's {name} is not a number. {_EXPORT_AGAIN}")
    return value


def _integer(fields: dict[str, str], name: str) -> int:
    return int(_number(fields, name))


def _record_duration(fixed: _Fixed, signals: list[_Signal]) -> float:
    if all(signal["label"] in _ANNOTATION_LABELS for signal in signals):
        raise InputError(
            "the file holds annotations and no signal. Give it as the list "
            "(--seizures) of the recording that it describes."
        )
    record = _number(fixed, "record duration")
    if record <= 0:
        raise InputError(
            "the header's record duration is not positive, so the sampling rate is "
            f"unknown. {_EXPORT_AGAIN}"
        )
    return record


def _unpadded(file: BinaryIO, records: _Records, stamps: list[_Stamp]) -> int:
    """Count the records. Beyond those stated they count, unless they are padding."""
    stated = records.stated
    present = records.present
    if not 0 < stated < present:
        return present
    if stamps and isinstance(stamps[stated - 1], float):
        untimed = (
            i for i in range(stated, present) if not isinstance(stamps[i], float)
        )
        return next(untimed, present)
    file.seek(records.first + stated * records.size)
    is_filler = len(set(file.read(_PROBE))) <= 2
    is_trailer = records.n_bytes % records.size and present < 2 * stated
    return stated if is_filler or is_trailer else present


def _sound_records(
    file: BinaryIO, signals: list[_Signal], records: _Records, stamps: list[_Stamp]
) -> int | None:
    """Count the records before bytes were gained or lost; None if none were."""
    excess = records.n_bytes - records.stated * records.size
    fits = records.n_bytes % records.size == 0
    stated = stamps[: records.stated] if records.stated > 0 else stamps
    timed = [index for index, stamp in enumerate(stated) if isinstance(stamp, float)]
    sound = timed[-1] + 1 if timed else 0
    if timed and sound == len(stated):
        return None  # the last record is where it should be
    is_unreadable = _UNREADABLE in stated[sound:] or bool(timed and not fits)
    if timed and is_unreadable:
        # A stamp vouches only for the bytes before it. Later ones may fit by chance.
        sound = next(
            i for i, stamp in enumerate(stated) if not isinstance(stamp, float)
        )
        if signals[-1]["label"] not in _ANNOTATION_LABELS:
            sound -= 1
        if sound > 0:
            return sound
    elif fits:
        return None
    file.seek(records.first)
    probe = file.read(_PROBE)
    as_text = probe.count(b"\n") == probe.count(b"\r\n") > 3
    if not (as_text or is_unreadable or _fits_from_the_end(file, records)):
        return None
    fault = "is damaged"
    if records.stated > 0 and excess:
        side = "longer" if excess > 0 else "shorter"
        fault = f"is {abs(excess)} bytes {side} than stated"
    if is_unreadable:
        fault += ", and its time stamps are unreadable"
    if as_text:
        fault += ". A transfer as text has turned each LF byte into CR LF"
    raise SlippedError(
        f"its data records have slipped, so its channels run into each other: it "
        f"{fault}. Download or copy it again, in binary mode."
    )


def _fits_from_the_end(file: BinaryIO, records: _Records) -> bool:
    """Tell whether the last records join up only if counted back from the end."""
    ends = np.cumsum(records.sizes) // records.width
    # From the last third only, which is likely to lie behind any damage.
    wanted = 1 + min(math.ceil(_JOINS / len(ends)), max(records.present // 3, 3))
    n_last = min(records.present, wanted, max(_PROBE // records.size, 2))

    def jumps(stop: int) -> np.ndarray:
        file.seek(records.first + stop - n_last * records.size)
        raw = np.frombuffer(file.read(n_last * records.size), np.uint8)
        top = raw.reshape(-1, records.width)[:, -2:].copy().view("<i2")
        data = top.reshape(n_last, -1).astype(float)
        steps = abs(data[1:, [0, *ends[:-1]]] - data[:-1, ends - 1])
        return steps[steps > 0]  # padding joins up however it is counted

    forward, back = jumps(records.present * records.size), jumps(records.n_bytes)
    n_joins = min(len(forward), len(back))
    if n_joins < 8:
        return False
    # The logarithm of two medians' ratio has a standard error near 1.65 / sqrt(n).
    ratio = np.median(forward) / np.median(back)
    return bool(math.log(ratio) > 4 * 1.65 / math.sqrt(n_joins))


def _length_notes(
    records: _Records, n_records: int, sound: int | None, record: float
) -> list[Note]:
    stated = records.stated
    used = f"the {seconds(n_records * record)} that it holds are used."
    if sound is not None:
        text = (
            f"its data records have slipped after {seconds(sound * record)}, where the "
            f"time stamps become unreadable. The rest is not used. {_EXPORT_AGAIN}"
        )
    elif stated > n_records:
        text = f"is truncated: its header states {seconds(stated * record)}; {used}"
    elif stated < n_records:
        text = f"its header's record count is {stated}, as in a file not closed; {used}"
    elif excess := records.n_bytes - stated * records.size:
        text = (
            f"is {excess} bytes longer than its header states. They are taken to be "
            "padding at its end; if they lie within it, later samples are wrong."
        )
    else:
        return []
    return [Note("file", text)]


def _channels(signals: list[_Signal], record: float) -> tuple[Channel, ...]:
    signals = [s for s in signals if s["label"] not in _ANNOTATION_LABELS]
    names = _unique([signal["label"] for signal in signals])
    types = [_type(name, s["unit"]) for name, s in zip(names, signals, strict=True)]
    eeg_scales = Counter(
        _VOLTS[unit]
        for signal, kind in zip(signals, types, strict=True)
        if kind == "eeg" and (unit := _unit(signal)) in _VOLTS
    )
    channels = []
    for name, kind, signal in zip(names, types, signals, strict=True):
        sfreq = round(_integer(signal, "samples per record") / record, 9)
        check_size(sfreq=sfreq)
        physical, digital = _range(signal, "physical"), _range(signal, "digital")
        scale = _VOLTS.get(_unit(signal), 1.0)
        assumed = ""
        if kind == "eeg" and _unit(signal) not in _VOLTS:
            by_range = 1e-6 if abs(physical) > 10 else 1.0
            scale = eeg_scales.most_common(1)[0][0] if eeg_scales else by_range
            assumed = _UNIT_NAMES[scale]
        channel = Channel(
            name,
            kind,
            sfreq,
            bad=physical == 0 or digital == 0,  # its gain is undefined
            gain=scale / _MNE_VOLTS.get(signal["unit"], 1.0),
            highpass=_cutoff(signal["filters"], "HP"),
            lowpass=_cutoff(signal["filters"], "LP"),
            label=signal["label"],
            assumed_unit=assumed,
        )
        channels.append(channel)
    return tuple(channels)


def _unique(labels: list[str]) -> list[str]:
    """Give repeated labels running numbers, as MNE does."""
    labels = [label.rstrip("\0") for label in labels]
    totals = Counter(labels)
    names = set(labels)
    seen: Counter[str] = Counter()
    unique = []
    for label in labels:
        name = label
        while totals[label] > 1 and name in names:
            name = f"{label}-{seen[label]}"
            seen[label] += 1
        names.add(name)
        unique.append(name)
    return unique


def _unit(signal: _Signal) -> str:
    return signal["unit"].rstrip("\0").lower()


def _type(name: str, unit: str) -> str:
    kind = type_by_name(name)
    if kind == "eeg" and _OTHER_UNITS.fullmatch(unit.lower()) and not scalp_lead(name):
        return "misc"
    return kind


def _range(signal: _Signal, kind: str) -> float:
    return _number(signal, f"{kind} maximum") - _number(signal, f"{kind} minimum")


def _cutoff(filters: str, kind: str) -> float | None:
    pattern = rf"{kind}: *(\d+(?:[.,]\d+)?) *(khz|s)?"
    match = re.search(pattern, filters, re.IGNORECASE)
    if match is None or not (value := float(match[1].replace(",", "."))):
        return None
    unit = (match[2] or "").lower()
    if unit == "s":  # a time constant
        return 1 / (2 * math.pi * value)
    return value * 1000 if unit == "khz" else value


def _start(fixed: _Fixed, notes: list[Note]) -> datetime | None:
    """Return the start, on ``UNKNOWN_DATE`` if only the time of day can be read."""
    try:
        hour, minute, second = map(int, re.findall(r"[0-9]+", fixed["start time"]))
        undated = UNKNOWN_DATE.replace(hour=hour, minute=minute, second=second)
    except ValueError:
        notes.append(Note("timeline", "its header's start time is not a valid one."))
        return None
    short = full = None
    with suppress(ValueError):
        day, month, year = map(int, re.findall(r"[0-9]+", fixed["start date"]))
        short = undated.replace(year + (1900 if year >= 85 else 2000), month, day)
    if match := re.match(
        r"STARTDATE (\d\d)-(\w{3})-([12]\d{3})", fixed["recording"].upper()
    ):
        with suppress(ValueError):
            month = _MONTHS.index(match[2]) + 1
            full = undated.replace(int(match[3]), month, int(match[1]))
    if full and short and short != undated and f"{full:%d%m%y}" != f"{short:%d%m%y}":
        # EDF+'s date counts, as in MNE, unless it is an anonymiser's New Year's Day.
        full = None if f"{full:%d%m}" == "0101" else full
        used = "EDF+ Startdate" if full else "dd.mm.yy one"
        notes.append(Note("timeline", f"its two dates differ; the {used} is used."))
    return full or short or undated


def _read_tals(
    file: BinaryIO, signals: list[_Signal], records: _Records
) -> tuple[list[_Stamp], list[Annotation]]:
    """Return each record's time stamp, and the annotations, from EDF+'s lists."""
    fields = [
        (records.first + end - size, size)
        for signal, size, end in zip(
            signals, records.sizes, accumulate(records.sizes), strict=True
        )
        if signal["label"] in _ANNOTATION_LABELS
    ]
    stamps: list[_Stamp] = []
    annotations: list[Annotation] = []
    for index, (position, size) in enumerate(fields):
        for record in range(records.present):
            file.seek(position + record * records.size)
            field = file.read(size).rstrip(b"\0")
            if index == 0 and (stamp := _STAMP.match(field)):
                stamps.append(float(stamp[1]))
                if stamp.end() == len(field):
                    continue
                # Nihon Kohden omits the zero byte between the stamp and the next TAL.
                if _TAL.match(field, stamp.end()):
                    field = field[stamp.end() :]
            elif index == 0:
                stamps.append(_UNREADABLE if field and not _TAL.match(field) else None)
            annotations += _annotations(field)
    return stamps, annotations


def _find_runs(
    stamps: list[_Stamp], record: float, tolerance: float
) -> tuple[Run, ...]:
    """Group the records into gap-free runs."""
    times = [stamp for stamp in stamps if isinstance(stamp, float)]
    if not times or len(times) < len(stamps):
        raise InputError(
            "the file is discontinuous (EDF+D) but some records have no time stamp, so "
            "its gaps are unknown. Export it again."
        )
    firsts = [0]
    for index in range(1, len(times)):
        gap = times[index] - times[index - 1] - record
        if gap < -tolerance:
            raise InputError(
                f"data record {index + 1} starts before the one before it ends. Export "
                "the file again."
            )
        if gap > tolerance:
            firsts.append(index)
    return tuple(
        Run(first * record, (stop - first) * record, times[first] - times[0])
        for first, stop in zip(firsts, [*firsts[1:], len(times)], strict=True)
    )


def _annotations(field: bytes) -> list[Annotation]:
    tals = (_TAL.match(tal) for tal in field.split(b"\0") if tal)
    return [
        # MNE writes an annotation of one channel as "text@@channel".
        Annotation(
            float(tal[1]), float(tal[2] or 0), decode_field(text).partition("@@")[0]
        )
        for tal in tals
        if tal
        for text in tal[3].split(b"\x14")
        if text
    ]
