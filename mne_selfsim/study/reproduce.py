"""Repeat the study of CHB-MIT by Lucas et al. (2023), on a patient or a cohort."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed

from ..features.selfsim import read_selfsim
from ..log import logger
from ..report.reproduction import PAGE, Reproduction, reproduction_writers
from ..stats.detector import DetectorOptions
from ..stats.lucas2023 import BAND, DURATION, Case, run_case
from .analyze import analyze
from .folder import Manifest, digest, locked
from .outputs import REPORT, result_name
from .result import Study

ANALYSIS = "analysis"  # the folder of our own results, and of the cache


def reproduce(
    path: Path,
    out: Path,
    options: DetectorOptions,
    analysis_options: Mapping[str, Any],
    *,
    seed: int,
    n_jobs: int | None,
    overwrite: bool,
) -> Reproduction:
    """Analyse the recordings as usual, and run the authors' detector on the result."""
    path = path.expanduser()
    out = out.expanduser()
    options.check_duration(DURATION)
    settings = asdict(options) | {"seed": seed}
    manifest = Manifest(settings, [digest(str(path.resolve()))], inputs="complete")
    with locked(out) as folder:
        folder.check(manifest, overwrite=overwrite)
        study = analyze(
            path,
            out / ANALYSIS,
            duration=DURATION,
            band=BAND,
            estimators=["U", "M", "M-bc", "cross"],
            rng=seed,
            n_jobs=n_jobs,
            overwrite=overwrite,
            **analysis_options,
        )
        logger.info("Running the detector, with true and with made-up seizure times.")
        folders = _patient_folders(study)
        run = partial(_run_patient, options=options, seed=seed)
        cases = Parallel(n_jobs)(delayed(run)(folder) for folder in folders.values())
        reproduction = Reproduction(
            page=out / PAGE,
            cases=dict(zip(folders, cases, strict=True)),
            reports={
                name: (folder / REPORT).relative_to(out).as_posix()
                for name, folder in folders.items()
            },
            verdicts=_preictal_rows(study.summary()),
            checks=_preictal_rows(study.checks()),
            failures=study.failures,
            options=options,
            seed=seed,
        )
        folder.publish(manifest, reproduction_writers(reproduction))
    return reproduction


def _patient_folders(study: Study) -> dict[str, Path]:
    folder = study.report.parent
    if study.pooled_tests is None:
        return {study.patients[0]: folder}
    return {name: folder / name for name in study.patients}


def _run_patient(folder: Path, *, options: DetectorOptions, seed: int) -> Case:
    return run_case(read_selfsim(folder / result_name(DURATION)), options, seed)


def _preictal_rows(table: pd.DataFrame) -> pd.DataFrame:
    return table[(table["state_a"] == "preictal") & (table["state_b"] == "interictal")]
