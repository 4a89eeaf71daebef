"""What the text of a mark says of seizures, in the words that clinicians use."""

import re
from enum import Enum, auto
from functools import lru_cache

from ...errors import InputError
from ..text import words

Pattern = re.Pattern[str] | None


class Role(Enum):
    """What a mark is."""

    SEIZURE = auto()  # "Seizure #2", "focal seizure"
    REMARK = auto()  # "sz spreads left"
    ONSET = auto()  # "sz onset"
    END = auto()  # "end of seizure"
    BARE_ONSET = auto()  # "onset", "EEG onset": of a seizure, presumably
    BARE_END = auto()  # "offset", "clinical end"
    START = auto()  # "start", which may be that of anything
    STOP = auto()  # "end", which may be that of anything
    POSSIBLE = auto()  # "seizure?", "possible onset"
    MENTION = auto()  # "no seizure", "seizure medication"
    OTHER = auto()


NAMED = frozenset({Role.SEIZURE, Role.REMARK, Role.ONSET, Role.END})
BARE = frozenset({Role.BARE_ONSET, Role.BARE_END})

# All are matched against a text's words, joined by single spaces. The last group of
# seizure words are the Temple corpus's codes.
_WORD = r"(?:seizures?|seiz|szs?|szr|ictal|(?:fn|gn|sp|cp|ab|tn|cn|tc|at|my|ne)sz)"
_TYPE = (
    r"focal|generali[sz]ed|partial|tonic|clonic|atonic|myoclonic|absence|subclinical"
    r"|electrographic|electroclinical|convulsive|spasms?|f?b?g?tcs?|fias?|fas?|cps|sps"
)
_QUALIFIER = (
    r"(?:comment|z|eeg|ieeg|ecog|seeg|electrographic|electrical|electric|clinical"
    r"|clin|earliest|early|first|unequivocal|definite|possible|probable|\d+)"
)
_SEIZURE = re.compile(rf"\b{_WORD}(?:on|off|onset|offset|start|end|stop)?\b")
_SEIZURE_TYPE = re.compile(rf"\b(?:{_TYPE})\b")
_DENIED = re.compile(
    r"\b(?:no|non|not|without|nil|false|pre|post|inter|peri|pseudo|before|after|last)"
    r"(?: (?:a|an|any|of|eeg|clinical|electrographic|epileptic|definite|obvious|clear"
    rf"|further|evidence|signs?))* {_WORD}\b"
    rf"|\b{_WORD} (?:free|none|absent|no$|false)\b"
    r"|\b(?:non ?epileptic|psychogenic|pnes)\b"
)
_UNRELATED = re.compile(
    r"\b(?:medication|meds|history|precautions?|probability|risk|zone|monitoring)\b"
)
_DOUBTED = re.compile(
    r"\b(?:possible|possibly|poss|probable|suspected|questionable|maybe|query|rule out"
    rf"|r o|uncertain|detect(?:ed|ion|or)|alarm|alert|button|nesz|{_WORD} like)\b"
)
_END = re.compile(
    r"(?:\b|sz|seizure)(?:end(?:s|e|ed)?|off$|offset|stop(?:s|ped)?|over$|fin"
    r"|terminat(?:es|ed|ion))\b"
)
_ONSET = re.compile(
    r"(?:\b|sz|seizure)(?:onset|start(?:s|ed)?|begin(?:s|n)?|d[ée]but|anfang|on$)\b"
)
_BARE_ONSET = re.compile(
    rf"(?:{_QUALIFIER} )*"
    # Nihon Kohden cuts a mark off after 20 characters.
    r"(?:onset|ueo|eec|(?:electrographic|clinical) (?:start|begin|onse?))\b"
)
_BARE_END = re.compile(
    rf"(?:{_QUALIFIER} )*(?:offset\b|(?:eeg|electr\w+|clinical|definite) "
    r"(?:end|ends|off|stop)\b)"
)
_START = re.compile(rf"(?:{_QUALIFIER} )*(?:start(?:s|ed)?|begins?)(?: \d+)?")
_STOP = re.compile(
    rf"(?:{_QUALIFIER} )*(?:event |signs )?(?:end|ends|ended|stop|over?)"
    rf"(?: of)?(?: {_QUALIFIER})*"
)
_TERSE = re.compile(
    rf"{_WORD}\w*|{_QUALIFIER}|{_TYPE}|event|no|n|number|of|onset|start|end|offset|stop"
)
_NUMBER = re.compile(rf"\b(?:{_WORD}|event)(?: no| n| number)? (\d+)\b")
_NO_SEIZURE = re.compile(
    r"bckg|background|baseline|normal|art[ie]fact|(?:inter|pre|post)ictal"
    r"|non?seizure|no|false"
)
_OTHER_EVENT = re.compile(
    r"^(?:bad|edge|segment rec|a 1 a 2)\b"
    r"|\b(?:eyes?|hyperventilation|hv|photic|ips|impedances?|impd"
    r"|calibration|montage|art[ie]facts?|spikes?|blinks?|chewing|recording|stimul\w+)\b"
)
# What may be a seizure without the word: its signs, the patient's button, and the
# word in other languages. A pattern can make seizures of them.
_HINT = re.compile(
    r"\b(?:f?b?gtcs?|f?btcs?|fias|tonic clonic|convuls\w+|auras?|status epilepticus"
    r"|ncse|(?:push|event|patient|alarm) ?button|(?:patient|clinical|typical) event"
    r"|crises?|crisis?|critique|ataques?|aanval\w*|napady?|záchvat\w*|nöbet\w*|roham"
    r"|siezures?|seizrues?|sezures?|seisures?|seizur)\b"
    r"|^(?:comment )?(?:(?:a?typical )?absences?|(?:epileptic )?spasms?|fit)(?: \d+)?$"
    r"|anf[aä]ll|anfald|kohtaus|приступ|припад|κρίσ|発作|发作|發作|발작"
)
_HINT_DENIED = re.compile(r"\b(?:no|not|non|pas|sans|keine?|geen|sin|sem|senza)\b")
_STAGE_OR_CODE = re.compile(
    r"(?:(?:comment|response|stage|event|marker|trigger|start|end|stop|rest|task"
    r"|[a-z]{1,2}|\d+)(?: |$))*"
)
_VIGILANCE = re.compile(r"\b(?:a?sleep|a?wake|drowsy|drowsiness|arousal|n?rem)\b")


def compile_pattern(pattern: str | Pattern) -> Pattern:
    """Compile the user's pattern, which ignores case unless it comes compiled."""
    if pattern is None or isinstance(pattern, re.Pattern):
        return pattern
    try:
        return re.compile(pattern, re.IGNORECASE)
    except (re.error, TypeError) as error:
        raise InputError(
            f"The pattern {pattern!r} is not a regular expression ({error}). Write, "
            "for example, 'seizure|crise'."
        ) from None


@lru_cache(maxsize=4096)
def role_of(description: str, pattern: Pattern = None) -> Role:
    """Read a mark's text. A pattern alone decides which marks are of seizures."""
    text = plain(description)
    is_named = bool(_SEIZURE.search(text))
    if pattern is not None:
        if not pattern.search(description):
            return Role.MENTION if is_named else Role.OTHER
        return _named_role(text) if is_named else _side(text) or Role.SEIZURE
    is_doubted = "?" in description or _DOUBTED.search(text)
    if is_named:
        if _DENIED.search(text) or _UNRELATED.search(text):
            return Role.MENTION
        return Role.POSSIBLE if is_doubted else _named_role(text)
    if is_other_event(text) or is_vigilance(text) or _UNRELATED.search(text):
        return Role.OTHER
    if _BARE_ONSET.match(text) or _BARE_END.match(text):
        side = Role.BARE_ONSET if _BARE_ONSET.match(text) else Role.BARE_END
        return Role.POSSIBLE if is_doubted else side
    if _START.fullmatch(text):
        return Role.START
    return Role.STOP if _STOP.fullmatch(text) else Role.OTHER


@lru_cache(maxsize=4096)
def annotation_role(description: str, pattern: Pattern = None) -> Role:
    """Read a mark among a recording's events, where "GTCS" or "crise" is a doubt.

    In a list of seizures such a word only says what kind of seizure a row is.
    """
    role = role_of(description, pattern)
    text = plain(description)
    if role is not Role.OTHER or not _HINT.search(text):
        return role
    is_denied = _HINT_DENIED.search(text) or _UNRELATED.search(text)
    return Role.MENTION if pattern or is_denied else Role.POSSIBLE


def may_be_onset(description: str) -> bool:
    """Tell whether a mark such as "LT onset" can begin a seizure that has an end."""
    return "onset" in plain(description).split() and not is_routine(description)


def is_routine(description: str) -> bool:
    """Tell a known event or a bare code from words that we do not understand."""
    is_code = _STAGE_OR_CODE.fullmatch(plain(description))
    known = (is_other_event, is_vigilance, denies_seizure)
    return bool(is_code) or any(test(description) for test in known)


def is_seizure(description: str, pattern: Pattern = None) -> bool:
    """Tell whether a text names a seizure, its onset or its end."""
    return role_of(description, pattern) in NAMED


def speaks_of_seizures(text: str) -> bool:
    """Tell whether a text of any length has a word for a seizure."""
    return bool(_SEIZURE.search(" ".join(words(text))))


def is_seizure_type(label: str) -> bool:
    """Tell whether a label is one such as "focal" or "GTCS"."""
    return bool(_SEIZURE_TYPE.search(plain(label))) and not is_other_event(label)


def denies_seizure(label: str) -> bool:
    """Tell whether a label, as a whole, says that there is no seizure."""
    text = plain(label)
    return bool(_NO_SEIZURE.fullmatch(text) or _DENIED.fullmatch(text))


def is_other_event(label: str) -> bool:
    """Tell whether a label names one of an EEG's routine events."""
    return bool(_OTHER_EVENT.search(plain(label)))


def is_vigilance(label: str) -> bool:
    """Tell whether a label names sleep or waking."""
    return bool(_VIGILANCE.search(plain(label)))


def is_terse(description: str) -> bool:
    """Tell a mark such as "EEG sz end" from a sentence."""
    return all(map(_TERSE.fullmatch, plain(description).split()))


def seizure_number(description: str) -> int | None:
    """Return the 2 of "Seizure #2"."""
    match = _NUMBER.search(plain(description))
    return int(match[1]) if match and is_terse(description) else None


def plain(description: str) -> str:
    """Return a text's lower-case words."""
    return " ".join(words(description[:200]))


def _side(text: str) -> Role | None:
    if _ONSET.search(text):
        return Role.ONSET
    return Role.END if _END.search(text) else None


def _named_role(text: str) -> Role:
    return _side(text) or (Role.SEIZURE if is_terse(text) else Role.REMARK)
