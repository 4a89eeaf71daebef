"""The protocol and the published results of the study of CHB-MIT in Lucas 2023."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..features.selfsim import SelfSim
from .compare import compare_states
from .comparison import Comparison
from .detector import (
    MIN_TEST_WINDOWS,
    DetectorOptions,
    Performance,
    StateRows,
    evaluate,
    find_rows,
    has_enough,
    label_as_published,
)
from .states import distances_of

DURATION = 120.0
BAND = (10.7, 85.3)  # Hz; octaves 1 to 4 at 256 Hz
ESTIMATORS = ("U", "cross", "M-bc")
# Read from the paper's figures. We take its "Subject n" to be CHB-MIT's case n.
PUBLISHED_AUCS = {
    "chb01": {"U": 0.85, "cross": 0.81, "M-bc": 0.89},
    "chb02": {"U": 0.51, "cross": 0.76, "M-bc": 0.63},
    "chb03": {"U": 0.67, "cross": 0.90, "M-bc": 0.68},
    "chb04": {"U": 0.65, "cross": 0.71, "M-bc": 0.69},
    "chb05": {"U": 0.44, "cross": 0.46, "M-bc": 0.68},
    "chb20": {"U": 0.47, "cross": 0.51, "M-bc": 0.72},
    "chb21": {"U": 0.62, "cross": 0.64, "M-bc": 0.72},
    "chb22": {"U": 0.42, "cross": 0.20, "M-bc": 0.83},
}
PUBLISHED_COUNTS = {  # of preictal and interictal windows
    "chb01": (31, 172),
    "chb02": (10, 164),
    "chb03": (28, 154),
    "chb04": (14, 194),
    "chb05": (15, 169),
    "chb20": (22, 112),
    "chb21": (14, 144),
    "chb22": (14, 139),
}
AUC_COLUMNS = ["auc", "auc_sd", "auc_published", "auc_null", "auc_null_95", "p"]


@dataclass(frozen=True, eq=False)
class Case:
    """What the protocol gives for one patient."""

    comparison: Comparison  # of the paper's states
    n_preictal: int
    n_interictal: int
    performances: dict[str, Performance]  # by estimator; none without enough windows
    reason: str = ""  # why there are none


def run_case(selfsim: SelfSim, options: DetectorOptions, seed: int) -> Case:
    """Label a patient's windows as the paper does, and run its detector on them."""
    windows = selfsim.metadata
    in_seizure_file = windows["file"].isin(selfsim.seizures["file"]).to_numpy()
    labels = label_as_published(distances_of(selfsim), in_seizure_file, options)
    in_time_order = np.argsort(windows["time"].to_numpy(), kind="stable")
    usable = in_time_order[windows["ok"].to_numpy(bool)[in_time_order]]
    rows = find_rows(labels[usable], DURATION, options)

    states = pd.Series(None, windows.index, dtype=object)
    states.iloc[usable[rows.preictal]] = "preictal"
    states.iloc[usable[rows.interictal]] = "interictal"
    comparison = compare_states(selfsim, states, rng=seed, verbose="error")
    n_preictal = len(rows.preictal)
    n_interictal = len(rows.interictal)
    if not has_enough(rows, options):
        reason = _why_too_few(rows, options)
        return Case(comparison, n_preictal, n_interictal, {}, reason)
    performances = {}
    for name in ESTIMATORS:
        values = selfsim.get_data(name)[usable].astype(np.float32)
        # Every estimator gets the same draws, and every patient its own.
        rng = np.random.default_rng([seed, *selfsim.name.encode(errors="replace")])
        performances[name] = evaluate(values, rows, options, rng)
    return Case(comparison, n_preictal, n_interictal, performances)


def auc_table(cases: Mapping[str, Case]) -> pd.DataFrame:
    """Return a row per patient and estimator. The AUCs of a skipped one are missing."""
    rows = []
    for patient, case in cases.items():
        for name in ESTIMATORS:
            row = {
                "patient": patient,
                "estimator": name,
                "auc_published": PUBLISHED_AUCS.get(patient, {}).get(name),
                "n_preictal": case.n_preictal,
                "n_interictal": case.n_interictal,
                "reason": case.reason,
            }
            if name in case.performances:
                row |= _describe(case.performances[name])
            rows.append(row)
    columns = ["patient", "estimator", *AUC_COLUMNS, "n_preictal", "n_interictal"]
    table = pd.DataFrame(rows, columns=[*columns, "reason"])
    return table.astype(dict.fromkeys(AUC_COLUMNS, float))


def mean_table(cases: Mapping[str, Case]) -> pd.DataFrame:
    """Return the means over the paper's cases, and over all if there are others."""
    scored = [patient for patient, case in cases.items() if case.performances]
    published = [patient for patient in scored if patient in PUBLISHED_AUCS]
    groups = {"the paper's": published}
    if scored != published:
        groups["all"] = scored
    rows = []
    for group, patients in groups.items():
        if len(patients) < 2:
            continue
        for name in ESTIMATORS:
            performances = [cases[patient].performances[name] for patient in patients]
            row = {"cases": group, "n_cases": len(patients), "estimator": name}
            row |= _describe(Performance.mean_of(performances))
            if patients == published:
                aucs = [PUBLISHED_AUCS[patient][name] for patient in patients]
                row["auc_published"] = np.mean(aucs)
            rows.append(row)
    return pd.DataFrame(rows, columns=["cases", "n_cases", "estimator", *AUC_COLUMNS])


def _describe(performance: Performance) -> dict[str, Any]:
    return {
        "auc": performance.aucs.mean(),
        "auc_sd": performance.aucs.std(ddof=1),
        "auc_null": performance.null_aucs.mean(),
        "auc_null_95": np.quantile(performance.null_aucs, 0.95),
        "p": performance.p,
    }


def _why_too_few(rows: StateRows, options: DetectorOptions) -> str:
    return (
        f"It has {len(rows.preictal)} preictal and {rows.n_consecutive} interictal "
        f"windows, and the detector needs {MIN_TEST_WINDOWS} and "
        f"{options.n_interictal_needed}. Only files without a seizure count as "
        "interictal. See --preictal and --n-reference."
    )
