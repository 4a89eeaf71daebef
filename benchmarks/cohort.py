"""analyze on a cohort: two cores, Dask, the rerun, and summing up 500 patients."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import dask
import numpy as np
from distributed import LocalCluster

import mne_selfsim as ms

from .measure import Cost, Row, command, fresh, new_folder, patient, ratio

N_DAYS, N_SHORT, N_TURNS = 8, 500, 2
# Dask's own defaults, with the allocator's setting that the manual recommends.
WORKER_ENVIRONMENT = dask.config.get("distributed.nanny.pre-spawn-environ") | {
    "MALLOC_TRIM_THRESHOLD_": 2**26,
    "MALLOC_MMAP_THRESHOLD_": 2**25,
}
TIME_THE_SUM = """
import time, mne_selfsim.study.cohort as module
sum_up = module.sum_up
def timed(*arguments):
    global seconds
    start, result = time.perf_counter(), sum_up(*arguments)
    seconds = time.perf_counter() - start
    return result
module.sum_up = timed
"""


def rows() -> Iterator[Row]:
    """Analyse links to one simulated patient, each time in a fresh process."""
    yield from _workers()
    yield from _many_patients()


def _workers() -> Iterator[Row]:
    root, outs = _cohort(patient(24, 24), N_DAYS), [new_folder() for _ in range(3)]
    _analyze(_cohort(patient(1, 1), 2), new_folder())  # compiles, if need be
    turns = []
    for _ in range(N_TURNS):
        for out in outs:
            shutil.rmtree(out)
        costs = (
            _analyze(root, outs[0], "--n-jobs", 1),
            _analyze(root, outs[1], "--n-jobs", 2),
        )
        turns.append([cost.seconds for cost in (*costs, _on_dask(root, outs[2]))])
    one, two, on_dask = np.min(turns, axis=0)
    what, again = f"{N_DAYS} patients of 24 h", _analyze(root, outs[0]).seconds
    yield ratio(f"{what}: unchanged rerun / first run", again, one)
    yield ratio(f"{what}: one core / `--n-jobs 2`", one, two)
    yield ratio(f"{what}: one core / two Dask workers", one, on_dask, "≥ 1.7")

    tables = [file.relative_to(outs[0]) for file in outs[0].glob("**/*.csv")]
    n_same = sum(
        len({(out / name).read_bytes() for out in outs}) == 1 for name in tables
    )
    yield ratio("The same bytes all three ways", n_same, len(tables), "= 1", "CSVs")
    size = sum(file.stat().st_size for file in outs[0].glob("**/*") if file.is_file())
    data = sum(file.stat().st_size for file in root.glob("*/*.edf"))
    yield ratio("On disk: results / EDF", size / 1e9, data / 1e9, unit="GB")


def _on_dask(root: Path, out: Path) -> Cost:
    """Use new workers, so that they too pay for their imports."""
    with (
        dask.config.set({"distributed.nanny.pre-spawn-environ": WORKER_ENVIRONMENT}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        ) as cluster,
    ):
        return _analyze(root, out, "--scheduler", cluster.scheduler_address)


def _many_patients() -> Iterator[Row]:
    """Run the patients in other processes, so that the peak is that of summing up."""
    short = ms.simulate_patient(
        new_folder() / "short", hours=0.5, n_files=1, n_seizures=2, preictal=120
    )
    flags = [
        "--n-jobs",
        "2",
        "--preictal",
        "120",
        "--postictal",
        "60",
        "--interictal",
        "180",
    ]
    many, few = (
        _analyze(_cohort(short, size), new_folder(), *flags)
        for size in (N_SHORT, N_SHORT // 10)
    )
    what = f"Summing up {N_SHORT} patients / {N_SHORT // 10}"
    yield ratio(f"{what}: time", float(many.printed), float(few.printed), "≤ 11")
    yield ratio(f"{what}: peak memory", many.megabytes, few.megabytes, "≤ 1.25", "MB")


def _cohort(folder: Path, size: int) -> Path:
    root = new_folder()
    for number in range(size):
        copy = root / f"sim{number:03}"
        copy.mkdir()
        for file in folder.iterdir():
            (copy / file.name).hardlink_to(file)
    return root


def _analyze(root: Path, out: Path, *flags: object) -> Cost:
    run = command("analyze", root, "--out", out, *flags)
    return fresh(f"{TIME_THE_SUM}{run}print(seconds)")
