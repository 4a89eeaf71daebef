"""M-inv beside M-bc, where it succeeds and where it fails."""

from functools import partial

import numpy as np
import pandas as pd

from ..core.hurst import estimate_hurst
from ..mfbm.model import MfbmModel
from ..mfbm.montecarlo import Outcome
from ..mfbm.synthesis import draw
from .designs import conditioned, decaying, equicorrelated
from .runner import Runner
from .study_report import StudyReport, mean_of, statistic_of, within

# Each is a number of samples, j1 and j2.
LONG = (2**16, 6, 11)
EEG = (4096, 1, 4)
TWO = [0.6] * 10 + [0.8] * 9
DESIGNS = {
    "6 × 2^16, H .4–.8": (
        MfbmModel(np.linspace(0.4, 0.8, 6), cov=decaying(6, 0.7)),
        LONG,
    ),
    "6 × 2^16, equal H": (MfbmModel([0.6] * 6, cov=decaying(6, 0.7)), LONG),
    "19 × 4096, H .3–.9": (
        MfbmModel(np.linspace(0.3, 0.9, 19), cov=decaying(19, 0.7)),
        EEG,
    ),
    "19 × 4096, equal H": (MfbmModel([0.6] * 19, cov=decaying(19, 0.7)), EEG),
    "19 × 4096, H .6 and .8, independent": (MfbmModel(TWO), EEG),
    "19 × 4096, H .6 and .8, all ρ = .5": (
        MfbmModel(TWO, cov=equicorrelated(19, 0.5)),
        EEG,
    ),
}
JUDGED = "19 × 4096, H .3–.9"
CONDITIONS = (1, 10, 100)


def invariance(runner: Runner) -> StudyReport:
    """Measure the sorted exponents' errors under ever more oblique mixing."""
    n_runs = runner.choose(4, 60, 400)
    rows = []
    table = []
    for number, (name, (model, size)) in enumerate(DESIGNS.items()):
        trial = partial(_trial, model, *size)
        result = runner.repeat(f"invariance-{number}", trial, n_runs)
        m_bc, m_inv = (result[key] - model.hurst for key in ("M-bc", "M-inv"))
        covered = mean_of(abs(m_inv[:, 0]) <= 1.96 * result["stderr"][:, :1])
        errors = [_rmse(m_bc[:, k]) for k in range(len(CONDITIONS))]
        table.append((name, *errors, _rmse(m_inv), covered.value))
        moved = statistic_of(np.max, np.ptp(m_inv, axis=1))
        rows.append(within(f"{name}: mixing moves M-inv by", "–", moved, high=1e-7))
        if name == JUDGED:
            ours = statistic_of(_rmse, m_inv)
            rows.append(within(f"{name}: RMSE of M-inv", "–", ours, high=0.02))
    columns = [
        "sources",
        *(f"M-bc, condition {condition}" for condition in CONDITIONS),
        "M-inv",
        "M-inv's 95 % intervals that hold H",
    ]
    return StudyReport(
        "Exponents under oblique mixing",
        f"{n_runs} runs, each under three random mixings; db2, j = 6..11 for 2^16 "
        "samples and 1..4 for 4096, with the correction for sampled processes. Unless "
        "stated, the sources correlate at 0.7^|m − m'|. M-inv is ours, not the papers'."
        " It fails where many sources share each of a few exponents: the last rows.",
        rows,
        tables={"RMSE of the sorted exponents": pd.DataFrame(table, columns=columns)},
    )


def _trial(
    model: MfbmModel, n_times: int, j1: int, j2: int, rng: np.random.Generator
) -> Outcome:
    x = draw(model, n_times, 1, rng=rng)[0]
    mixed = [conditioned(len(x), condition, rng) @ x for condition in CONDITIONS]
    result = estimate_hurst(
        mixed, estimators=["M-bc", "M-inv"], j1=j1, j2=j2, correction="sampled"
    )
    ascending = {name: np.sort(hurst) for name, hurst in result.hurst.items()}
    return ascending | {"stderr": result.stderr["M-inv"]}


def _rmse(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))
