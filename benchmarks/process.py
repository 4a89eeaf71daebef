"""A fresh analyze, beside a fresh process that only reads the same files with MNE."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import pandas as pd

import mne_selfsim as ms

from .measure import Cost, Row, command, fastest, fresh, new_folder, patient, ratio

SEIZURE = Path(__file__).parents[2] / "shared/data/recordings/temporal-lobe-seizure.edf"
EDF_TIME = "%d.%m.%y%H.%M.%S"
READ = "import mne\nfor f in {}: mne.io.read_raw_edf(f).get_data()"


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
    read, one, two = fastest(
        partial(_read, *sorted(day.glob("*.edf"))),
        partial(_analyze, day),
        partial(_analyze, day, "--n-jobs", 2),
        repeats=2,
    )
    yield ratio("`analyze` / reading: 24 h, one core", one, read, "≤ 3")
    yield ratio("`analyze` / reading: 24 h, `--n-jobs 2`", two, read, "≤ 2")
    if SEIZURE.exists():
        calls = partial(_analyze, SEIZURE), partial(_read, SEIZURE)
        what = "`analyze` / reading: the real seizure, 5 min"
        yield ratio(what, *fastest(*calls, repeats=2), "≤ 5")
    empty = {"NUMBA_CACHE_DIR": str(new_folder())}
    cold, warm = (_analyze(patient(1, 1), **empty).seconds for _ in range(2))
    yield ratio("`analyze`, 1 h: the first run, which compiles / the next", cold, warm)

    peak = _analyze(day).megabytes
    yield ratio("`analyze`, peak memory: 24 h / limit", peak, 500, "≤ 1", "MB")
    what = "`analyze`, peak memory: 240 h of one patient / 24 h"
    long = _ten_times(day)
    cost = _analyze(long, "--seizures", long / "seizures.csv")
    yield ratio(what, cost.megabytes, peak, "≤ 1.25", "MB")


def _read(*files: Path) -> Cost:
    return fresh(READ.format(list(map(str, files))))


def _analyze(path: Path, *flags: object, **environment: str) -> Cost:
    return fresh(command("analyze", path, "--out", new_folder(), *flags), **environment)


def _ten_times(folder: Path) -> Path:
    """Return a patient whose files are ten copies of another's, one after the other."""
    original, long = ms.read_patient(folder), new_folder()
    files, days = original.recordings["file"], range(10)
    span = (original.recordings["start"] + original.recordings["duration"]).max()
    for day in days:
        for name in files:
            content = bytearray((folder / name).read_bytes())
            start = datetime.strptime(content[168:184].decode(), EDF_TIME)
            start += timedelta(seconds=round(day * (span + 60)))
            content[168:184] = start.strftime(EDF_TIME).encode()
            (long / f"day{day}_{name}").write_bytes(content)
    seizures = original.seizures[["file", "onset", "duration"]]
    copies = (seizures.assign(file=f"day{day}_" + seizures["file"]) for day in days)
    pd.concat(copies).to_csv(long / "seizures.csv", index=False)
    return long
