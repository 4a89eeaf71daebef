"""Formats that MNE cannot open: how to recognise them, and how to export them."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

_CONVERT = "Load its samples into an mne.io.RawArray, and save that as FIF or EDF."
_EXPORT = "Export it as EDF+, with its annotations, from the recorder's software."
_EXPORT_IF_EEG = "If it is EEG, export it as EDF+ from the recorder's software."
_UNPACK = "Unpack it first."
_SIGNATURE_BYTES = 256


class Foreign(NamedTuple):
    """A format that is not read, known by its suffixes or by its first bytes."""

    name: str
    remedy: str
    suffixes: tuple[str, ...] = ()
    signature: bytes = b"(?!)"  # a regular expression; by default nothing matches

    @property
    def refusal(self) -> str:
        """The sentence that follows a file's name."""
        return f"it is {self.name}, which cannot be read. {self.remedy}"


def _vendor(name: str, *suffixes: str, signature: bytes = b"(?!)") -> Foreign:
    return Foreign(f"a {name} recording", _EXPORT, suffixes, signature)


_NATUS = _vendor("Natus (XLTEK)", ".erd")
_PACKED = tuple(
    f"{recording}{packing}"
    for recording in (".edf", ".bdf")
    for packing in (".gz", ".bz2", ".xz", ".zip", ".7z", ".rar", ".zst")
)
# These hold EEG, so each such file is a recording that is lost.
_RECORDINGS = (
    Foreign("a compressed recording", _UNPACK, _PACKED),
    _vendor("Micromed TRC", ".trc", signature=rb"\* MICROMED"),
    _vendor("Nicolet (Nervus)", ".e"),
    _vendor("Cadwell", ".ezdata", ".eas"),
    _NATUS,
    Foreign(
        "a Neurodata Without Borders (NWB) recording",
        f"Open it with pynwb. {_CONVERT}",
        (".nwb",),
    ),
    Foreign("an XDF recording", f"Open it with pyxdf. {_CONVERT}", (".xdf",), b"XDF:"),
    Foreign(
        "a channel of a Neuralynx recording",
        "Open its folder with mne.io.read_raw_neuralynx, and save that as FIF.",
        (".ncs",),
    ),
)
# These may hold anything.
_CONTAINERS = (
    Foreign("a MATLAB file", _CONVERT, (".mat",), rb"MATLAB \d"),
    Foreign("an HDF5 file", _CONVERT, (".h5", ".hdf5"), rb"\x89HDF"),
    Foreign("a NumPy array", _CONVERT, (".npy", ".npz"), rb"\x93NUMPY"),
    Foreign("an R data file or a Compumedics recording", _EXPORT_IF_EEG, (".rda",)),
    Foreign("a signature or a Stellate Harmonie recording", _EXPORT_IF_EEG, (".sig",)),
    Foreign(
        "a compressed file",
        _UNPACK,
        (".gz", ".tgz", ".tar", ".zip", ".bz2", ".xz", ".7z", ".rar", ".zst"),
        rb"\x1f\x8b|PK\x03\x04|BZh|\xfd7zXZ|7z\xbc\xaf|Rar!",
    ),
)
_WEB_PAGE = Foreign(
    "a web page",
    "The download probably failed; fetch the file again.",
    signature=rb"(?i)\s*<(?:!doctype html|html)",
)
_MISNAMED = {
    suffix: Foreign(
        f"a recording in {suffix[1:].upper()} format under another suffix",
        f"Rename it so that it ends in {suffix}.",
        signature=rb"(?s)" + version + rb".{160}\d\d\D\d\d\D",  # then its date
    )
    for suffix, version in ((".edf", rb"0 {7}"), (".bdf", rb"\xffBIOSEMI"))
}
FOREIGN_SUFFIXES = tuple(suffix for form in _RECORDINGS for suffix in form.suffixes)


def by_name(path: Path) -> Foreign | None:
    """Return the format that a file's suffix stands for, if it is not read."""
    name = path.name.lower()
    forms = (*_RECORDINGS, *_CONTAINERS)
    return next((form for form in forms if name.endswith(form.suffixes)), None)


def identify(path: Path) -> Foreign | None:
    """Return the real format of a file that MNE could not open, if it is known."""
    name = path.name.lower()
    if not path.is_file() or name.endswith((".set", ".fif.gz")):
        return None  # these two are rightly a MATLAB file and a compressed one
    if name.endswith(FOREIGN_SUFFIXES):
        return by_name(path)
    if name.endswith(".eeg") and path.with_suffix(".erd").exists():
        return _NATUS  # Nihon Kohden and BrainVision use that suffix too
    return (
        recording_by_content(path)
        or _by_signature(path, (*_CONTAINERS, _WEB_PAGE))
        or by_name(path)
    )


def recording_by_content(path: Path) -> Foreign | None:
    """Return the format of a recording that its suffix does not give away."""
    forms = list(_RECORDINGS)
    if path.suffix.lower() not in _MISNAMED:
        forms += _MISNAMED.values()
    return _by_signature(path, forms)


def _by_signature(path: Path, forms: Iterable[Foreign]) -> Foreign | None:
    try:
        with path.open("rb") as file:
            head = file.read(_SIGNATURE_BYTES)
    except OSError:
        return None
    return next((form for form in forms if re.match(form.signature, head)), None)
