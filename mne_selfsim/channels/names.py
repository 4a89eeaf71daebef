"""What a channel's name says: its electrodes, or that it is not EEG."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import mne

REFERENCE = "REF"  # the unnamed reference of a channel such as "Fp1"

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_ZERO_FOR_O = {"01": "O1", "02": "O2"}  # as typed in CHB-MIT's chb12
_WITHOUT_POSITION = {"T1", "T2", "SP1", "SP2", "CB1", "CB2"}

_PREFIX = re.compile(r"^(?:S?EEG|ECOG|POL|PSG)[\s_:.-]*(?=[A-Z$]|0[12]\b)")
_SEPARATOR = re.compile(r"[\s.]*[-–−_:/][\s.]*|\s+")
_SPACED_NUMBER = re.compile(r"^([A-Z']+) (\d+)")
_COPY_NUMBER = re.compile(r"-\d$")  # MNE numbers channels that share a name
_CONTACT = re.compile(r"([A-Z][A-Z']*) ?(\d{1,4})")
_SPARE_INPUTS = re.compile(
    r"X|BP|BIP|PG|EX[GT]?|IN(?:PUT)?|CH(?:AN(?:NEL)?)?|EEG|MISC|POLY?|SPARE|AD?C"
    r"|DIFF?|UNUSED|EMPTY|OPEN|NC|SENSOR|ANALOG"
)
_BRAIN_REGIONS = {"AC", "IN", "PG"}  # these spare inputs' names also name shafts
_FIRST_SPARE = 20
_FEWEST_CONTACTS = 4  # of a shaft or a strip
_FEWEST_IN_SERIES = 3
_MOST_SENSORS = 16  # of a sleep laboratory; more channels are an implant's
_NAMED_REFERENCE = re.compile(
    r"REF\d?|LE|AR|AVG?|AVE|AVR|CAR|CS2|G\d|GND|COM|ORG|[AM]1[AM]2|A12|AA|LM"
)
_DUMMY = re.compile(r"[-._\s]*(?:-\d+|-[a-z])?")
_NOT_EEG = {
    kind: re.compile(rf"(?<![A-Z])(?:{words})(?![A-Z])")
    for kind, words in {
        "ecg": r"E[CK]G[LR]?",
        "eog": r"[HVLR]?EOG[HVLR]?|[HV]EO|^[LR]OC(?!\d)|^LUE|^RAE"
        r"|^E[12][-:][AM][12]$",
        "emg": r"[LR]?EMG[LR]?|CHIN|SUBMENTAL",
        "stim": r"STATUS|TRIG(?:GER)?S?|STIM?|EVENTS?|MARK(?:ER)?S?|MK|PHOTIC",
        "misc": r"VNS|S[AP]O2|ETCO2|CO2|OSAT|^HR$|^PR$|PULSE|PLETH|PPG|RESP[A-Z]*"
        r"|(?:AIR)?FLOW|THORAX|CHEST|ABD[OMEN]*|SNORE|TEMP(?:ERATURE)?$|GSR|EDA|IBI"
        r"|BURSTS|SUPPR|^DC ?\d+|^EXG\d|AUX|ACC(?:EL)?[XYZ]?$|GYRO[XYZ]?|BATTERY"
        r"|THOR|THERM?(?:ISTOR|O)?|NASAL|CANNULA|BELT|EFFORT|BREATH[A-Z]*|^ERG\d|PLET"
        r"|^POS(?:ITION)?$|^BODY|LEG[LRS]?|TIB(?:IALIS)?|^LIGHT$|^SOUND$|^MIC$|PRESSURE"
        r"|COUNTER|ANNOTATIONS|^\$[A-Z]+|^E$|^PAT(?:IENT)?$|^TECH$"
        r"|IMPEDANCE|O2 ?SAT",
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


@cache
def standard_montage() -> mne.channels.DigMontage:
    """Return MNE's 10-05 montage, which MNE 1.13 renamed. Do not change it."""
    is_renamed = "colin27_1005" in mne.channels.get_builtin_montages()
    return mne.channels.make_standard_montage(
        "colin27_1005" if is_renamed else "standard_1005"
    )


def scalp_lead(name: str) -> Lead | None:
    """Read a name as a scalp electrode against another, or against any reference."""
    points = [_OLD_NAMES.get(point, point) for point in _points(name)]
    if len(points) == 2 and any(map(_is_electrode, points)):
        points = [_ZERO_FOR_O.get(point, point) for point in points]
    if not _is_electrode(points[0]) or points[-1].isdigit():
        return None
    lead = Lead(*points)
    return lead if lead.anode != lead.cathode else None


def literal_lead(name: str) -> Lead:
    """Read a name that is not a scalp electrode's, such as a depth contact's."""
    points = _points(name)
    is_pair = len(set(points)) == 2 and not points[1].isdigit()
    return Lead(*points) if is_pair and _series(points[0]) else Lead(_bare(name))


def read_leads(names: Sequence[str]) -> list[Lead | None]:
    """Read the names of one file's EEG; None for an unknown name among electrodes.

    Caps and implants number their contacts, and some of those names (A1, C3, T3)
    are scalp electrodes' by chance. So the file as a whole decides how they read.
    """
    if not has_scalp_names(names):
        spare = _spare_beside_contacts(names)
        return [None if name in spare else literal_lead(name) for name in names]
    contacts = shaft_contacts(names)
    return [
        literal_lead(name) if name in contacts else lead
        for name, lead in zip(names, _scalp_leads(names), strict=True)
    ]


def shaft_contacts(names: Sequence[str]) -> set[str]:
    """Return the names that number the contacts of an implant beside scalp EEG."""
    leads = _scalp_leads(names)
    shafts = _shafts(names, leads)
    in_shafts = {name for name in names if _series(_points(name)[0]) in shafts}
    n_scalp = sum(
        name not in in_shafts for name, lead in zip(names, leads, strict=True) if lead
    )
    # Beside a whole scalp EEG, a few such names are more likely spare inputs.
    return in_shafts if len(in_shafts) > n_scalp else set()


def has_scalp_names(names: Sequence[str]) -> bool:
    """Tell whether a file has scalp electrodes, however many other inputs it has."""
    leads = _scalp_leads(names)
    numbers = _numbers(names)
    if all(leads) and not _shafts(names, leads):
        return bool(names)
    # A shaft counts its contacts, as in F1, F2, F3; the scalp's rows have a midline.
    counted = {
        letters
        for letters, series in numbers.items()
        if any({n + 1, n + 2} <= series for n in series)
        and not any(lead and lead.anode == f"{letters}Z" for lead in leads)
    }
    certain = sum(
        lead is not None and _series(_points(name)[0]) not in counted
        for name, lead in zip(names, leads, strict=True)
    )
    return certain >= 2


def _scalp_leads(names: Sequence[str]) -> list[Lead | None]:
    """Read names as scalp electrodes. An unknown reference has to be a shared one."""
    leads = [scalp_lead(name) for name in names]
    shared = Counter(lead.cathode for lead in leads if lead)
    for index, (name, lead) in enumerate(zip(names, leads, strict=True)):
        if lead is None and shared and _bare(name) in _ZERO_FOR_O:
            leads[index] = Lead(_ZERO_FOR_O[_bare(name)])
        elif lead and shared[lead.cathode] == 1 and not _is_reference(lead.cathode):
            leads[index] = None
    return leads


def _shafts(names: Sequence[str], leads: Sequence[Lead | None]) -> set[str]:
    """Return the letters of the series that number contacts of an implant or a cap."""
    unknown = _numbers(n for n, lead in zip(names, leads, strict=True) if not lead)
    return {
        letters
        for letters, series in _numbers(names).items()
        if len(series) >= _FEWEST_CONTACTS
        and not _SPARE_INPUTS.fullmatch(letters)
        # Amplifiers call their unused inputs C33, C34 and so on.
        and (
            min(unknown.get(letters, [_FIRST_SPARE])) < _FIRST_SPARE
            or (letters == "T" and series >= {3, 4, 5, 6, 7})
        )
    }


def _has_shafts(names: Sequence[str]) -> bool:
    """Tell whether a file without scalp electrodes has an implant's contacts."""
    return bool(_shafts(names, [None] * len(names)))


def _spare_beside_contacts(names: Sequence[str]) -> set[str]:
    """Return the inputs such as X1 and BP2, if too few to be another shaft."""
    if not _has_shafts(names):
        return set()
    few = {
        letters
        for letters, series in _numbers(names).items()
        if len(series) < _FEWEST_CONTACTS and _SPARE_INPUTS.fullmatch(letters)
    }
    return {name for name in names if _series(_points(name)[0]) in few}


def _numbers(names: Iterable[str]) -> dict[str, set[int]]:
    """Group names such as LA1 and LA2 by their letters."""
    numbers = defaultdict(set)
    for name in names:
        if match := _CONTACT.fullmatch(_points(name)[0]):
            numbers[match[1]].add(int(match[2]))
    return numbers


def odd_names(names: Sequence[str]) -> list[str]:
    """Return the names that stand out, in a file without plain scalp electrodes.

    A name is in order if it says that it is EEG, as "X_C3" and "EEG 001" do. Other
    names are taken for contacts if they are numbered in a series, unless they are few
    and lie beside scalp EEG, or are an amplifier's spare inputs beside an implant.
    """
    series = {name: re.sub(r"\d+", "#", name.upper()) for name in names}
    totals = Counter(series.values())
    others = [name for name in names if not _says_eeg(name)]
    if any(map(_is_surely_scalp_eeg, names)) and len(others) <= _MOST_SENSORS:
        return others
    is_implant = max(totals.values(), default=0) >= _FEWEST_CONTACTS
    fewest = _FEWEST_CONTACTS if is_implant else _FEWEST_IN_SERIES
    has_shafts = _has_shafts(names)
    odd = [
        name
        for name in others
        if totals[series[name]] < fewest or (has_shafts and _is_spare_input(name))
    ]
    return odd if len(odd) < len(names) else []


def _is_spare_input(name: str) -> bool:
    letters = _series(_points(name)[0]) or ""
    return bool(_SPARE_INPUTS.fullmatch(letters)) and letters not in _BRAIN_REGIONS


def _is_surely_scalp_eeg(name: str) -> bool:
    """Tell "EEG 001" and "C3-M2" from contacts such as "C3" and "EEG LA1"."""
    first, *reference = _points(name)
    is_against_ear = reference in (["A1"], ["A2"], ["M1"], ["M2"])
    if is_against_ear and _series(first) not in ("A", "M"):
        return _is_electrode(first)
    return _says_eeg(name) and _series(first) in (None, "EEG")


def _says_eeg(name: str) -> bool:
    parts = re.findall(r"[A-Z']+\d*|\d+", name.upper())
    return "EEG" in parts or any(_is_electrode(_OLD_NAMES.get(p, p)) for p in parts)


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
    bare = _SPACED_NUMBER.sub(r"\1\2", bare)
    return _SEPARATOR.split(bare, maxsplit=1)


def _series(name: str) -> str | None:
    match = _CONTACT.fullmatch(name)
    return match[1] if match else None


def _is_reference(point: str) -> bool:
    return _is_electrode(point) or bool(_NAMED_REFERENCE.fullmatch(point))


def _is_electrode(point: str) -> bool:
    return point in _positions() or point in _WITHOUT_POSITION


@cache
def _positions() -> dict[str, str]:
    return {name.upper(): name for name in standard_montage().ch_names}
