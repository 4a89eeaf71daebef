"""Nihon Kohden's ``.EEG``, whose data blocks each have a start time."""

import struct
from datetime import datetime
from pathlib import Path

from ..header import Timestamp

_CONTROL_BLOCK = 0x92  # where its address stands; MNE reads files that have one
_BLOCK_START = 0x14  # within a data block, followed by its rate and its length


def timestamps(path: Path, sfreq: float) -> list[Timestamp]:
    """Return the data blocks that have a date."""
    found: list[Timestamp] = []
    stored = 0
    with path.open("rb") as file:

        def read(position: int, form: str) -> tuple:
            file.seek(position)
            return struct.unpack(form, file.read(struct.calcsize(form)))

        (control,) = read(_CONTROL_BLOCK, "<I")
        for index in range(read(control + 17, "B")[0]):
            (block,) = read(control + 18 + 20 * index, "<I")
            digits, tenths = read(block + _BLOCK_START, "<6s2xI")
            try:  # binary-coded decimal
                time = datetime.strptime(digits.hex(), "%y%m%d%H%M%S")
            except ValueError:
                return found
            found.append(
                Timestamp(stored / sfreq, (time - datetime.min).total_seconds())
            )
            stored += tenths * sfreq // 10
    return found
