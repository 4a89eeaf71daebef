"""A Raw in memory, with what MNE lost when it read the file."""

from dataclasses import replace
from pathlib import Path

import mne

from ...channels.montage import EEG_TYPES
from ...errors import InputError
from ...notes import Note
from ...wording import some
from ..header import JOIN, Annotation, Header, counting_gaps
from .edf import SlippedError
from .formats import original_header, raw_header


def describe_raw(raw: mne.io.BaseRaw) -> Header:
    """Describe a Raw. If the header has ``parts``, read those and not the Raw."""
    header = raw_header(raw)
    for path in dict.fromkeys(Path(part) for part in raw.filenames if part):
        try:
            original = original_header(path)
        except SlippedError:
            raise
        except InputError:
            continue  # the Raw is the input; its file may be long gone
        if original is None:
            continue
        if len(original.runs) > 1:
            header = _with_gaps(header, original, raw)
        if original.has_slipped:
            header = _without_slipped(header, original, raw)
        if original.stored_sfreq is None:  # its channels have their own rates and units
            header = _with_recorded_rates(header, original)
            if _must_bypass(raw, header, original):
                header = _from_file(header, original, raw.first_time)
            else:
                header = header.noting(*_doubts(raw, header, original))
        header = replace(header, simulated=header.simulated or original.simulated)
    return header


def _with_recorded_rates(header: Header, original: Header) -> Header:
    """Mark the channels that MNE upsampled to the file's fastest rate."""
    fastest = max(channel.sfreq for channel in original.channels)
    slow = {c.name: c.sfreq for c in original.channels if c.sfreq < fastest}
    channels = (
        c._replace(sfreq=min(c.sfreq, slow.get(c.name, c.sfreq)))
        for c in header.channels
    )
    return replace(header, channels=tuple(channels))


def _is_upsampled(header: Header) -> bool:
    return any(
        channel.type in EEG_TYPES and channel.sfreq != header.stored_sfreq
        for channel in header.channels
    )


def _must_bypass(raw: mne.io.BaseRaw, header: Header, original: Header) -> bool:
    """Tell whether MNE would resample each read of a Raw that only mirrors its file."""
    names = {channel.name for channel in original.channels}
    mirrors = not (raw.preload or raw.proj) and names.issuperset(raw.ch_names)
    return mirrors and len(raw.filenames) == 1 and _is_upsampled(header)


def _from_file(header: Header, original: Header, first_time: float) -> Header:
    recorded = {channel.name: channel for channel in original.channels}
    return replace(
        header,
        channels=tuple(
            recorded[c.name]._replace(type=c.type, bad=c.bad) for c in header.channels
        ),
        runs=tuple(r._replace(stored_at=r.stored_at + first_time) for r in header.runs),
        stored_sfreq=None,
        file_channels=original.channels,
        parts=original.parts,
    )


def _doubts(raw: mne.io.BaseRaw, header: Header, original: Header) -> list[Note]:
    """Say what may be wrong with the Raw, and cannot be put right from here."""
    recorded = {channel.name: channel for channel in original.channels}
    eeg = [channel.name for channel in header.channels if channel.type in EEG_TYPES]
    gains = {name: recorded[name].gain for name in eeg if name in recorded}
    fastest = max(channel.sfreq for channel in original.channels)
    has_slow_eeg = any(c.type == "eeg" and c.sfreq < fastest for c in recorded.values())
    notes = []
    if len(set(gains.values())) > 1:
        notes.append(
            f"MNE does not know the unit of {some(n for n in gains if gains[n] != 1)}, "
            "so their scale may be wrong, and with it M and M-bc. read_patient on the "
            "file converts them."
        )
    renamed = len(gains) < len(eeg)
    if (renamed and has_slow_eeg) or (not raw.preload and _is_upsampled(header)):
        notes.append(
            "its file mixes sampling rates, and MNE upsamples the slower channels, "
            "which distorts their finest octaves. read_patient on the file avoids that."
        )
    return [Note("channels", text) for text in notes]


def _with_gaps(header: Header, original: Header, raw: mne.io.BaseRaw) -> Header:
    """Put back the file's gaps, which MNE closes."""
    stored = original.stored_duration
    whole = (
        raw.first_samp == 0 and abs(header.duration - stored) < 1 / raw.info["sfreq"]
    )
    if len(raw.filenames) == 1 and whole:
        # EDF's annotations count the gaps, and MNE drops those that then lie past its
        # end. Those of other formats, and those added since, are on MNE's axis.
        timed = () if original.stored_sfreq else original.annotations
        in_file = {(round(a.onset, 3), a.description): a for a in timed}
        kept = [
            in_file.get((round(a.onset, 3), a.description))
            or counting_gaps(a, original.runs)
            for a in header.annotations
        ]
        kept += [a for a in timed if a.onset > stored]
        return replace(header, runs=original.runs, annotations=tuple(sorted(set(kept))))
    text = (
        "comes from a file whose gaps MNE has closed, so times and annotations after "
        "a gap are shifted. read_patient on the file keeps them right."
    )
    gaps = [run.stored_at - raw.first_time for run in original.runs[1:]]
    if len(raw.filenames) > 1:
        gaps = []
        text = f"{text} Here, windows may span a gap."
    joins = [Annotation(t, 0.0, JOIN) for t in gaps if 0 < t < header.duration]
    header = replace(header, annotations=(*header.annotations, *joins))
    return header.noting(Note("timeline", text))


def _without_slipped(header: Header, original: Header, raw: mne.io.BaseRaw) -> Header:
    """Keep windows from the records that follow the damage, which MNE reads too."""
    sound = original.stored_duration - raw.first_time
    if sound <= 0 or len(raw.filenames) > 1:
        raise SlippedError(
            "it holds data records that have slipped, so its channels are mixed up. "
            "read_patient on the file uses the part before the damage."
        )
    rest = Annotation(sound, max(header.duration - sound, 0.0), JOIN)
    header = replace(header, annotations=(*header.annotations, rest))
    return header.noting(*original.notes)
