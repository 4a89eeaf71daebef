"""The table of recording formats, and a header for a file of any of them."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np

from ...channels.montage import info_channels
from ...errors import InputError
from ...wording import cause
from ..header import Annotation, Header, Run, Timestamp, check_size, with_pauses
from . import edf, foreign, vendors
from .opening import check_last_sample, holds_samples, open_with_mne


class Format(NamedTuple):
    """How a format is read. By default, all that is known of it comes from MNE."""

    open: Callable[..., mne.io.BaseRaw] = open_with_mne
    header: Callable[[Path], Header] | None = None  # without opening it in MNE
    timestamps: Callable[[Path, float], list[Timestamp]] | None = None  # given its rate
    samples: str = ""  # the suffix of its samples, if they have a file of their own


_BRAINVISION = Format(
    vendors.open_brainvision, timestamps=vendors.brainvision_timestamps, samples=".eeg"
)
FORMATS = {
    ".edf": Format(edf.open_raw, header=edf.read_edf_header),
    ".bdf": Format(edf.open_raw, header=edf.read_edf_header),
    ".vhdr": _BRAINVISION,
    ".ahdr": _BRAINVISION,
    ".lay": Format(
        vendors.open_persyst, timestamps=vendors.persyst_timestamps, samples=".dat"
    ),
    ".set": Format(timestamps=vendors.eeglab_timestamps, samples=".fdt"),
    ".eeg": Format(timestamps=vendors.nihon_kohden_timestamps),
    # These keep time through a pause, or record none. MNE also reads .txt, .mat,
    # .dat and .bin, but in a folder those are mostly not EEG.
    **dict.fromkeys((".gdf", ".fif", ".fif.gz", ".cnt", ".mff", ".nedf"), Format()),
    **dict.fromkeys((".cdt", ".ns3", ".mefd", ".nxe", ".sqd"), Format()),
    **dict.fromkeys((".con", ".ds"), Format()),
    ".data": Format(partial(open_with_mne, ch_type="eeg")),  # Nicolet's states no type
}
SUFFIXES = tuple(FORMATS)
_FORMATS_READ = "Export it as EDF, BDF, BrainVision or FIF."


def open_raw(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Open a file without loading it. Errors leave it to the caller to name it."""
    try:
        return _format(path).open(path, **options)
    except OSError as error:
        raise _unopened(error) from error


def read_header(path: Path) -> tuple[Header, mne.io.BaseRaw | None]:
    """Describe a file. Also return its unloaded Raw, if that had to be opened."""
    try:
        _check_fetched(path)
    except OSError as error:
        raise _unopened(error) from error
    try:
        return _read_header(path)
    except InputError as error:
        if real_format := foreign.identify(path):
            raise InputError(real_format.refusal) from error
        if not path.name.lower().endswith(SUFFIXES):
            raise InputError(
                f"it is not in a format that MNE can read. {_FORMATS_READ}"
            ) from error
        raise


def _read_header(path: Path) -> tuple[Header, mne.io.BaseRaw | None]:
    form = _format(path)
    try:
        if form.header:
            return form.header(path), None
        raw = form.open(path)
        header = raw_header(raw)
        check_last_sample(raw)
        if form.timestamps:
            header = with_pauses(header, form.timestamps(path, raw.info["sfreq"]))
    except OSError as error:
        raise _unopened(error) from error
    parts = dict.fromkeys([path, *(Path(part) for part in raw.filenames if part)])
    return replace(header, parts=tuple(parts)), None if holds_samples(raw) else raw


def original_header(samples: Path) -> Header | None:
    """Describe the file behind a Raw, if its format tells more than MNE keeps."""
    beside = (
        samples.with_suffix(spelling)
        for suffix, form in FORMATS.items()
        if form.samples == samples.suffix.lower()
        for spelling in (suffix, suffix.upper())
    )
    path = next(filter(Path.exists, beside), samples)
    return None if _format(path) == Format() else read_header(path)[0]


def raw_header(raw: mne.io.BaseRaw) -> Header:
    """Describe a Raw by what MNE says of it."""
    sfreq = float(raw.info["sfreq"])
    duration = int(raw.n_times) / sfreq
    check_size(n_channels=raw.info["nchan"], sfreq=sfreq, duration=duration)
    if duration <= 0:
        raise InputError("the file holds no samples. Export or download it again.")
    start = raw.info["meas_date"]
    if start is not None:
        start = start.replace(tzinfo=None) + timedelta(seconds=raw.first_time)
    return Header(
        info_channels(raw.info),
        (Run(0.0, duration, 0.0),),
        start=start,
        annotations=plain_annotations(raw.annotations, raw.first_time),
        stored_sfreq=sfreq,
        simulated="simulated" in (raw.info["description"] or "").lower(),
    )


def plain_annotations(
    annotations: mne.Annotations, origin: float
) -> tuple[Annotation, ...]:
    """Return MNE's annotations in seconds from ``origin``."""
    return tuple(
        Annotation(float(onset - origin), float(length), str(text))
        for onset, length, text in zip(
            annotations.onset,
            np.nan_to_num(annotations.duration),
            annotations.description,
            strict=True,
        )
    )


def _format(path: Path) -> Format:
    return FORMATS.get(path.suffix.lower(), Format())


def _check_fetched(path: Path) -> None:
    """Refuse the stand-ins that git-annex and Git LFS leave for a file's content."""
    is_absent = path.is_symlink() and not path.exists()
    if path.is_file() and path.stat().st_size < 1024:
        is_absent = path.read_bytes().startswith((b"/annex/", b"version https://git"))
    if is_absent:
        raise InputError(
            "it only points to content that is not there. Fetch that, as with "
            "'datalad get' or 'git lfs pull'."
        )


def _unopened(error: OSError) -> InputError:
    return InputError(
        f"the file cannot be opened ({cause(error)}). Check that it is there and that "
        "you may read it."
    )
