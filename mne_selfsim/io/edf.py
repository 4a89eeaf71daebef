"""EDF and BDF headers.

MNE reads the samples. Its Raw does not tell each channel's own rate and unit, nor
where an EDF+D file has gaps, and it trusts the sizes that a header claims.
"""

import math
import re
from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO

from ..channels.names import scalp_lead, type_by_name
from ..errors import InputError
from ..wording import count, seconds
from .header import Channel, Header, Run, check_size
from .limits import MAX_RECORD_BYTES
from .tal import find_runs, read_tals

SUFFIXES = (".edf", ".bdf")
UNKNOWN_DATE = datetime(1985, 1, 1)  # what EDF+ writes for a date withheld

_BLOCK = 256  # bytes of the fixed header, and of each signal's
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

_Signal = dict[str, str]


def read_edf_header(path: Path) -> Header:
    """Read a file's header and annotations, and none of its samples."""
    with path.open("rb", buffering=0) as file:
        fixed = file.read(_BLOCK).decode("latin-1")
        width = _sample_bytes(fixed, path.suffix.lower())
        signals = _read_signals(file, fixed)
        sizes = [width * _integer(s, "samples per record") for s in signals]
        record = _record_duration(fixed, signals)
        first = _BLOCK * (len(signals) + 1)
        n_records, stated, notes = _count_records(
            fixed, path.stat().st_size - first, sizes, record
        )
        fields = [
            (first + end - size, size)
            for signal, size, end in zip(signals, sizes, accumulate(sizes), strict=True)
            if signal["label"] in _ANNOTATION_LABELS
        ]
        channels = _channels(signals, record)
        stamps, annotations = read_tals(file, fields, sum(sizes), n_records)

    runs: tuple[Run, ...] = (Run(0.0, n_records * record, 0.0),)
    if fixed[192:197] in ("EDF+D", "BDF+D"):
        runs = find_runs(stamps, record, max(channel.sfreq for channel in channels))
    if len(runs) > 1:
        lost = runs[-1].onset - runs[-1].stored_at
        notes.append(
            f"has {count(len(runs) - 1, 'gap')} of {seconds(lost)} in all. Onsets "
            "count the gaps, and no window spans one."
        )
    # The first record may begin a little after the header's whole second.
    lag = (stamps[0] or 0.0) if stamps else 0.0
    check_size(duration=abs(lag) + runs[-1].onset)
    start = _start(fixed, notes)
    header = Header(
        channels,
        runs,
        annotations=tuple(a._replace(onset=a.onset - lag) for a in annotations),
        parts=(path,),
        stated_duration=stated * record + runs[-1].onset - runs[-1].stored_at,
        simulated="simulated" in fixed[8:168].lower(),
        notes=tuple(notes),
    )
    return replace(header, start=start + timedelta(seconds=lag)) if start else header


def _sample_bytes(fixed: str, suffix: str) -> int:
    found = {"0": ".edf", "\xffBIOSEMI": ".bdf"}.get(fixed[:8].strip(" \0"))
    if found is None or len(fixed) < _BLOCK:
        kind = suffix[1:].upper()
        what = f"does not begin with an {kind} header" if fixed else "is empty"
        raise InputError(f"the file {what}, so it is not {kind}. {_EXPORT_AGAIN}")
    if found != suffix:
        raise InputError(
            f"the file holds {found[1:].upper()} data. Rename it to end in {found}."
        )
    return 2 if found == ".edf" else 3


def _read_signals(file: BinaryIO, fixed: str) -> list[_Signal]:
    sizes = {"number of signals": fixed[252:256], "header size": fixed[184:192]}
    n_signals = _integer(sizes, "number of signals")
    check_size(n_channels=n_signals)
    if n_signals < 1 or _integer(sizes, "header size") != _BLOCK * (n_signals + 1):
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


def _record_duration(fixed: str, signals: list[_Signal]) -> float:
    if all(signal["label"] in _ANNOTATION_LABELS for signal in signals):
        raise InputError(
            "the file holds annotations and no signal. Move it out of the folder, and "
            "give its seizures as a list."
        )
    record = _number({"record duration": fixed[244:252]}, "record duration")
    if record <= 0:
        raise InputError(
            "the header's record duration is not positive, so the sampling rate is "
            f"unknown. {_EXPORT_AGAIN}"
        )
    return record


def _count_records(
    fixed: str, n_bytes: int, sizes: list[int], record: float
) -> tuple[int, int, list[str]]:
    """Return the records present, those that the header states, and any doubt."""
    if min(sizes) < 1 or sum(sizes) > MAX_RECORD_BYTES:
        raise InputError(
            "the header claims a signal without samples, or data records above the "
            f"limit of {MAX_RECORD_BYTES >> 20} MiB. {_EXPORT_AGAIN}"
        )
    stated = _integer({"record count": fixed[236:244]}, "record count")
    present = n_bytes // sum(sizes)
    check_size(duration=max(stated, present) * record)
    if present < 1:
        raise InputError(f"the file ends before its first data record. {_EXPORT_AGAIN}")
    if stated == present:
        return present, stated, []
    used = f"the {seconds(present * record)} that it holds are used."
    if stated > present:
        note = f"is truncated: its header states {seconds(stated * record)}; {used}"
    else:
        note = f"its header's record count is {stated}, as in a file not closed; {used}"
    return present, stated, [note]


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
        scale, assumed = _VOLTS.get(_unit(signal), 1.0), ""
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
    totals, names = Counter(labels), set(labels)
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


def _start(fixed: str, notes: list[str]) -> datetime | None:
    """Return the start, on ``UNKNOWN_DATE`` if only the time of day can be read."""
    try:
        hour, minute, second = map(int, re.findall(r"[0-9]+", fixed[176:184]))
        undated = UNKNOWN_DATE.replace(hour=hour, minute=minute, second=second)
    except ValueError:
        return None
    short = [int(part) for part in re.findall(r"[0-9]+", fixed[168:176])]
    match = re.match(r"STARTDATE (\d\d)-(\w{3})-([12]\d{3})", fixed[88:168].upper())
    full = None
    if match and match[2] in _MONTHS:
        full = [int(match[1]), _MONTHS.index(match[2]) + 1, int(match[3])]
    if full and (len(short) < 3 or short == [*full[:2], full[2] % 100]):
        day, month, year = full
    elif len(short) == 3:
        day, month, year = short
        year += 1900 if year >= 85 else 2000
        if full:
            notes.append("its header's two dates differ; the dd.mm.yy one is used.")
    else:
        return undated
    try:
        return undated.replace(year=year, month=month, day=day)
    except ValueError:
        return undated
