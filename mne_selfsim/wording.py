"""Words for messages, without the paths and dates that a shared report must lack."""

import re
from collections.abc import Iterable, Sequence

_FOLDERS = re.compile(r"(?<![\w.])(?:[A-Za-z]:)?[\\/](?:[^\\/\n]+[\\/])+")
_QUOTED = re.compile(r"""(?<!\w)b?(?:'[^']*'|"[^"]*")""")
_DATE = re.compile(
    r"\d{1,4}([-/.])(?:\d{1,2}|[A-Za-z]{3})\1\d{1,4}|datetime\([^)]*\)|\d{8,}"
)


def some(names: Iterable[str], *, limit: int = 6) -> str:
    """List the first few names, and count the rest."""
    names = list(names)
    rest = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + rest


def listed(words: Sequence[str]) -> str:
    """Join words as in "a, b and c"."""
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def format_p(p: float) -> str:
    """Write a p-value precisely enough to tell on which side of 0.05 it lies."""
    return f"{p:.3g}" if p >= 0.01 else f"{p:.2g}"


def signed(difference: float) -> str:
    """Write a difference with its sign, to two or three digits."""
    style = "+#.2g" if abs(difference) < 10 else "+#.3g"
    return format(difference, style).removesuffix(".")


def hertz(low: float, high: float) -> str:
    """Write a band of frequencies."""
    return f"{low:.3g}–{high:.3g} Hz"


def count(number: int, noun: str) -> str:
    """Write a number with its noun."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def seconds(value: float) -> str:
    """Write seconds to the millisecond, without an exponent."""
    return f"{round(value, 3):.12g} s"


def quote(text: str) -> str:
    """Quote free text from a file, shortened and without dates."""
    text = _DATE.sub("[date]", " ".join(text[:200].split()))
    return repr(text if len(text) <= 40 else text[:39] + "…")


def without_folders(text: str) -> str:
    """Cut each absolute path in a text down to its last part."""
    return _FOLDERS.sub("", text)


def cause(error: BaseException) -> str:
    """Word another library's error without paths, dates or what it quotes."""
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    text = without_folders(str(error)[:1000].strip().partition("\n")[0])
    text = _DATE.sub("[date]", _QUOTED.sub("…", text))
    return text[:200].rstrip(". ") or type(error).__name__
