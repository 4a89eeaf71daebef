"""What a channel's name says: its electrodes, or that it is not EEG."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import mne

REFERENCE = "REF"  # the unnamed reference of a channel such as "Fp1"

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_ZERO_FOR_O = {"01": "O1", "02": "O2"}  # as typed in CHB-MIT's chb12
_WITHOUT_POSITION = {"T1", "T2", "SP1", "SP2", "CB1", "CB2"}

_PREFIX = re.compile(r"^(?:S?EEG|ECOG|POL)[\s_:.-]*(?=[A-Z$]|0[12]\b)")
_SEPARATOR = re.compile(r"[\s.]*[-–−_:/][\s.]*|\s+")
_COPY_NUMBER = re.compile(r"-\d$")  # MNE numbers channels that share a name
_CONTACT = re.compile(r"([A-Z][A-Z']*) ?\d+")
_NAMED_REFERENCE = re.compile(
    r"REF\d?|LE|AR|AVG?|AVE|AVR|CAR|CS2|G\d|GND|COM|ORG|[AM]1[AM]2|A12|AA|LM"
)
_DUMMY = re.compile(r"[-._\s]*(?:-\d+|-[a-z])?")
_NOT_EEG = {
    kind: re.compile(rf"(?<![A-Z])(?:{words})(?![A-Z])")
    for kind, words in {
        "ecg": r"E[CK]G[LR]?",
        "eog": r"[HVLR]?EOG[HVLR]?|[HV]EO|^[LR]OC(?!\d)|^LUE|^RAE",
        "emg": r"[LR]?EMG[LR]?|CHIN|SUBMENTAL",
        "stim": r"STATUS|TRIG(?:GER)?S?|STIM?|EVENTS?|MARK(?:ER)?S?|MK|PHOTIC",
        "misc": r"VNS|S[AP]O2|ETCO2|CO2|OSAT|^HR$|^PR$|PULSE|PLETH|PPG|RESP[A-Z]*"
        r"|(?:AIR)?FLOW|THORAX|CHEST|ABD[OMEN]*|SNORE|TEMP(?:ERATURE)?$|GSR|EDA|IBI"
        r"|BURSTS|SUPPR|^DC ?\d+|^EXG\d|AUX|ACC(?:EL)?[XYZ]?$|GYRO[XYZ]?|BATTERY"
        r"|COUNTER|ANNOTATIONS|^\$[A-Z]+|^E$",
    }.items()
}


class Lead(NamedTuple):
    """The two points between which a channel is measured, in one spelling."""

    anode: str
    cathode: str = REFERENCE

    @property
    def reverse(self) -> "Lead":
        """The same lead with the other polarity."""
        return Lead(self.cathode, self.anode)


def electrodes(name: str) -> tuple[str, ...]:
    """Return the one or two 10-05 electrodes of a channel.

    Parameters
    ----------
    name : str
        A channel's name in any usual spelling, such as ``"EEG T3-Ref"``.

    Returns
    -------
    tuple of str
        The names as MNE's 10-05 montage spells them; empty if they are unknown.
    """
    lead = scalp_lead(name)
    if lead is None or _WITHOUT_POSITION.intersection(lead):
        return ()
    return tuple(_positions()[point] for point in lead if point in _positions())


def standard_montage() -> mne.channels.DigMontage:
    """Return MNE's 10-05 montage, which MNE 1.13 renamed."""
    is_renamed = "colin27_1005" in mne.channels.get_builtin_montages()
    return mne.channels.make_standard_montage(
        "colin27_1005" if is_renamed else "standard_1005"
    )


def scalp_lead(name: str) -> Lead | None:
    """Read a name as a scalp electrode against another or a reference."""
    points = [_OLD_NAMES.get(point, point) for point in _points(name)]
    if len(points) == 2 and any(map(_is_electrode, points)):
        points = [_ZERO_FOR_O.get(point, point) for point in points]
    if not 1 <= len(points) <= 2 or not _is_electrode(points[0]):
        return None
    lead = Lead(*points)
    known = _is_electrode(lead.cathode) or _NAMED_REFERENCE.fullmatch(lead.cathode)
    return lead if known and lead.anode != lead.cathode else None


def literal_lead(name: str) -> Lead:
    """Read a name that is not a scalp electrode's, such as a depth contact's."""
    points = _points(name)
    if len(set(points)) == len(points) == 2 and _CONTACT.fullmatch(points[0]):
        second = points[1]
        if _CONTACT.fullmatch(second) or _NAMED_REFERENCE.fullmatch(second):
            return Lead(*points)
    return Lead(_bare(name))


def read_leads(names: Sequence[str]) -> list[Lead | None]:
    """Read the names of one file's EEG; None for a stranger among electrodes.

    Caps and implants number their contacts, and some of those names (A1, C3, T3)
    are scalp electrodes' by chance. So the file as a whole decides how they read.
    """
    leads = [scalp_lead(name) for name in names]
    known = [lead for lead in leads if lead]
    others = [_bare(name) for name, lead in zip(names, leads, strict=True) if not lead]
    numbered = sum(bool(_CONTACT.match(name)) for name in others)
    if len(known) < max(numbered, len(others) / 4):
        return [literal_lead(name) for name in names]
    series = {_series(lead.anode) for lead in known} - {None}
    for index, name in enumerate(names):
        if leads[index] is None and _bare(name) in _ZERO_FOR_O:
            leads[index] = Lead(_ZERO_FOR_O[_bare(name)])
        elif leads[index] is None and _series(_bare(name)) in series:
            leads[index] = literal_lead(name)
    return leads


def is_dummy(name: str) -> bool:
    """Tell whether a name is a placeholder such as ``-`` or ``.``."""
    return bool(_DUMMY.fullmatch(name))


def type_by_name(name: str) -> str:
    """Return the MNE channel type that a name suggests; by default ``"eeg"``."""
    if is_dummy(name):
        return "misc"
    bare = _bare(name)
    return next((kind for kind, words in _NOT_EEG.items() if words.search(bare)), "eeg")


def without_copy_number(name: str) -> str:
    """Turn MNE's ``T8-P8-0`` back into ``T8-P8``."""
    return _COPY_NUMBER.sub("", name) if scalp_lead(name) else name


def _bare(name: str) -> str:
    return _PREFIX.sub("", name.upper().strip(" .\0"))


def _points(name: str) -> list[str]:
    bare = _COPY_NUMBER.sub("", _bare(name)).rstrip(". ")
    return _SEPARATOR.split(bare)


def _series(name: str) -> str | None:
    match = _CONTACT.fullmatch(name)
    return match[1] if match else None


def _is_electrode(point: str) -> bool:
    return point in _positions() or point in _WITHOUT_POSITION


@cache
def _positions() -> dict[str, str]:
    return {name.upper(): name for name in standard_montage().ch_names}
