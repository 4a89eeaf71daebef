"""Small recordings and lists, written byte by byte so that any quirk can be planted."""

from datetime import datetime, timedelta

import mne
import numpy as np

from mne_selfsim.channels.choice import choose_channels
from mne_selfsim.features.windows import list_windows
from mne_selfsim.stats.states import label_windows

CHBMIT = (
    *("FP1-F7", "F7-T7", "T7-P7", "P7-O1", "FP1-F3", "F3-C3", "C3-P3", "P3-O1"),
    *("FP2-F4", "F4-C4", "C4-P4", "P4-O2", "FP2-F8", "F8-T8", "T8-P8", "P8-O2"),
    *("FZ-CZ", "CZ-PZ", "P7-T7", "T7-FT9", "FT9-FT10", "FT10-T8", "T8-P8"),
)
NINETEEN = tuple(n for n in CHBMIT[:-1] if n not in ("P3-O1", "P8-O2", "P7-T7"))
ELECTRODES = tuple(dict.fromkeys(e for name in CHBMIT for e in name.split("-")))
FOUR = ("C3", "C4", "P3", "P4")
NOON = datetime(2021, 3, 14, 12)
TAL_SAMPLES = 60
UNITS_PER_MICROVOLT = {"mV": 1e-3, "nV": 1e3, "V": 1e-6}


def noise(names=FOUR, seconds=8, sfreq=256, seed=0):
    """Whole microvolts for each name, as (name, samples) pairs."""
    rng = np.random.default_rng(seed)
    return [(n, rng.normal(0, 300, round(seconds * sfreq)).round()) for n in names]


def bipolar(referential, names=CHBMIT):
    points = dict(referential)
    return [(n, points[n.split("-")[0]] - points[n.split("-")[1]]) for n in names]


def volts(signals):
    return 1e-6 * np.array([samples for _, samples in signals])


def write_edf(
    path,
    signals=None,
    *,
    seconds=8,
    start=NOON,
    annotations=None,
    stamps=None,
    units=None,
    filters="",
    patient="X X X X",
    recording="",
):
    """Write 1 s records at one microvolt a step. ``stamps`` makes the file EDF+D."""
    signals = noise(seconds=seconds) if signals is None else signals
    names = [name for name, _ in signals]
    units = [(units or {}).get(name, "uV") for name in names]
    tops = [f"{30000 * UNITS_PER_MICROVOLT.get(unit, 1):.8g}" for unit in units]
    tops = [top.replace("30000000", "3e7") for top in tops]
    blocks = [np.asarray(x).astype("<i2").reshape(seconds, -1) for _, x in signals]
    is_plus = annotations is not None or stamps is not None
    if is_plus:
        blocks.append(_tals(stamps or range(seconds), annotations or []))
        names, units, tops = [*names, "EDF Annotations"], [*units, ""], [*tops, "1"]
    n = len(names)
    kind = "EDF+D" if stamps else "EDF+C" if is_plus else ""
    fields = [
        (["0"], 8),
        ([patient, recording], 80),
        ([f"{start:%d.%m.%y}", f"{start:%H.%M.%S}", 256 * (n + 1)], 8),
        ([kind], 44),
        ([seconds, 1], 8),
        ([n], 4),
        (names, 16),
        ([""] * n, 80),
        ([*units, *(f"-{top}" for top in tops), *tops, *[-30000] * n, *[30000] * n], 8),
        ([filters] * n, 80),
        ([block.shape[1] for block in blocks], 8),
        ([""] * n, 32),
    ]
    header = "".join(str(v).ljust(size) for values, size in fields for v in values)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(header.encode("latin-1") + np.hstack(blocks).tobytes())
    return path


def _tals(stamps, annotations):
    records = [f"+{stamp}\x14\x14\0".encode() for stamp in stamps]
    for index, (onset, duration, text) in enumerate(annotations):
        text = text if isinstance(text, bytes) else text.encode()
        records[index] += f"{onset:+}\x15{duration}\x14".encode() + text + b"\x14\0"
    padded = b"".join(record.ljust(2 * TAL_SAMPLES, b"\0") for record in records)
    return np.frombuffer(padded, "<i2").reshape(len(records), -1)


def patch(path, position, text, size=8):
    with path.open("r+b") as file:
        file.seek(position)
        file.write(str(text).ljust(size).encode("latin-1"))
    return path


def stretch(path, seconds):
    """Give an EDF file a new length. What is added is sparse, and reads as zeros."""
    header = path.read_bytes()[:256]
    first = int(header[184:192])
    record = (path.stat().st_size - first) // int(header[236:244])
    with patch(path, 236, seconds).open("r+b") as file:
        file.truncate(first + seconds * record)
    return path


def write_long(path, seconds=3600, *, start=NOON, names=("C3",), sfreq=1, **options):
    """Write a long file that is only good for its header."""
    write_edf(path, noise(names, 4, sfreq), seconds=4, start=start, **options)
    return stretch(path, seconds)


def write_hours(folder, names=("a", "b", "c"), *, start=NOON):
    """Write files of an hour, 10 s apart."""
    for index, name in enumerate(names):
        write_long(
            folder / f"{name}.edf", start=start + timedelta(seconds=3610 * index)
        )
    return folder


def summary_block(name, start=None, end=None, seizures=()):
    lines = [f"File Name: {name}"]
    if start:
        lines += [f"File Start Time: {start}", f"File End Time: {end}"]
    lines.append(f"Number of Seizures in File: {len(seizures)}")
    for onset, stop in seizures:
        lines.append(f"Seizure Start Time: {onset} seconds")
        lines.append(f"Seizure End Time: {stop} seconds")
    return "\n".join(lines) + "\n\n"


def make_raw(signals=None, *, sfreq=256, types="eeg", annotations=(), first_samp=0):
    signals = noise() if signals is None else signals
    info = mne.create_info([name for name, _ in signals], sfreq, types)
    raw = mne.io.RawArray(volts(signals), info, first_samp=first_samp, verbose="error")
    if annotations:
        raw.set_annotations(mne.Annotations(*zip(*annotations, strict=True)))
    return raw


def read_all(patient, index=0, **options):
    signal = patient._sources[index].open(choose_channels(patient, **options))
    return signal.read(0, signal.stretches[-1][1])


def seizures_of(patient):
    table = patient.seizures[["file", "onset", "duration"]]
    return list(table.itertuples(index=False, name=None))


def noted(result, *parts):
    """Whether one note holds all the parts."""
    return any(all(part in note for part in parts) for note in result.notes)


def states_of(patient, duration=100, **lengths):
    """Each window's state, from the headers alone."""
    states = label_windows(
        list_windows(patient, choose_channels(patient), duration=duration),
        duration=duration,
        recordings=patient.recordings,
        seizures=patient.seizures,
        annotations=patient.annotations,
        **lengths,
    )
    return states.tolist()


def write_text(path, *lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path
