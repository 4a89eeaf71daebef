"""Text files as editors and spreadsheets save them."""

import codecs
import re
import unicodedata
from collections import defaultdict
from pathlib import Path

from ..errors import InputError, MissingPathError
from ..wording import cause

# Sizes past which a list is refused, all far above real use.
MAX_LIST_BYTES = 2**24  # of a workbook, once unpacked
MAX_LIST_ROWS = 100_000
MAX_LIST_COLUMNS = 256
MAX_CELL_LENGTH = 1000

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u2060\x1a]")


def read_list_bytes(path: Path) -> bytes:
    """Read a list's file, unless it is too large to be one."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_LIST_BYTES + 1)
    except FileNotFoundError:
        raise MissingPathError(
            f"The seizure list {path} does not exist. Check its path."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path.name} cannot be read ({cause(error)}). Give a file you may read."
        ) from error
    check_list_size(path.name, n_bytes=len(content))
    return content


def check_list_size(name: str, *, n_bytes: int = 0, n_rows: int = 0) -> None:
    """Refuse a list that is larger than any real one."""
    if n_bytes > MAX_LIST_BYTES or n_rows > MAX_LIST_ROWS:
        raise InputError(
            f"{name} is past the limit for a list, {MAX_LIST_BYTES >> 20} MiB and "
            f"{MAX_LIST_ROWS} rows. Check that it is the right file, or split it by "
            "patient."
        )


def decode_field(content: bytes) -> str:
    """Decode UTF-8, or else Windows' Western code page."""
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def decode_lines(content: bytes, name: str) -> list[str]:
    """Decode a text file and cut it into lines, whatever wrote it."""
    encoding = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    even, odd = content[0:200:2], content[1:200:2]
    if encoding is None and odd.count(0) > len(odd) / 2:
        encoding = "utf-16-le"
    elif encoding is None and even.count(0) > len(even) / 2:
        encoding = "utf-16-be"
    text = content.decode(encoding, "replace") if encoding else decode_field(content)
    text = text.rstrip("\0")
    if re.match(r"[^#\r\n][^\r\n]*\0|\0", text):
        raise InputError(f"{name} is not a text file. Save it as CSV, TSV or xlsx.")
    text = re.sub("\0+", " ", text)  # exports pad their free text with them
    text = re.sub(r"\r*\n|\r", "\n", re.sub(r"\r+", "\r", text))
    check_list_size(name, n_rows=text.count("\n"))
    return normalise(text).split("\n")


def read_sections(path: Path) -> dict[str, list[str]]:
    """Return the lines under each ``[title]`` of a header, by lower-case title."""
    with path.open("rb") as file:
        text = decode_field(file.read(MAX_LIST_BYTES))
    sections: dict[str, list[str]] = defaultdict(list)
    title = ""
    for line in re.split(r"[\r\n]+", text):
        line = line.strip(" \t\0\ufeff")
        if line.startswith("[") and line.endswith("]"):
            title = line[1:-1].lower()
        elif line and not line.startswith(";"):
            sections[title].append(line)
    return sections


def normalise(text: str) -> str:
    """Give look-alike characters one form, and drop invisible ones."""
    return unicodedata.normalize("NFKC", _INVISIBLE.sub("", text))


def words(text: str) -> list[str]:
    """Cut text into lower-case words and numbers, at camelCase humps too."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())
