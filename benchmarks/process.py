"""A fresh analyze, beside a fresh process that only reads the same files with MNE."""

from collections.abc import Iterator
from functools import partial

from .measure import (
    SHARED,
    Row,
    analyze,
    command,
    fastest,
    fresh,
    new_folder,
    patient,
    ratio,
    read,
)

SEIZURE = SHARED / "recordings" / "temporal-lobe-seizure.edf"


def rows() -> Iterator[Row]:
    """Start a process for each measurement."""
    base, imported, helped = fastest(
        lambda: fresh("import mne"),
        lambda: fresh("import mne_selfsim"),
        lambda: fresh(command("--help")),
        repeats=2,
    )
    yield ratio("`import mne_selfsim` / `import mne`", imported, base, "≤ 1.5")
    yield ratio("`mne-selfsim --help` / `import mne`", helped, base, "≤ 1.5")

    day = patient(24, 24)
    reading, default, one = fastest(
        partial(read, *sorted(day.glob("*.edf"))),
        partial(analyze, day),
        partial(analyze, day, "--n-jobs", 1),
        repeats=2,
    )
    what = "`analyze` / reading: 24 h of 23 channels"
    yield ratio(f"{what}, no option", default, reading, "≤ 2")
    yield ratio(f"{what}, `--n-jobs 1`", one, reading, "≤ 3")
    if SEIZURE.exists():
        calls = partial(analyze, SEIZURE), partial(read, SEIZURE)
        what = "`analyze` / reading: the real seizure, 5 min"
        yield ratio(what, *fastest(*calls, repeats=2), "≤ 5")
    empty = {"NUMBA_CACHE_DIR": str(new_folder())}
    cold, warm = (analyze(patient(1, 1), **empty).seconds for _ in range(2))
    yield ratio("`analyze`, 1 h: the first run, which compiles / the next", cold, warm)
