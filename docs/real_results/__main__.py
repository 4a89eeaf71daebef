"""Make the manual's page of results on real EEG: ``python -m docs.real_results``.

It reads the recordings that the tests read, and takes about two minutes.
"""

import tempfile
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

import mne_selfsim as ms
from benchmarks import spectral
from benchmarks.measure import SHARED

HERE = Path(__file__).parent
STAGES = ["wake", "REM", "light", "deep"]
N_DRAWS, N_SEIZURES, SEIZURE_SECONDS = 120, 4, 60.0
DPI = 80


def siena() -> dict[str, Any]:
    """Compare seizures with baselines, in the default band and in the papers'."""
    groups = {}
    for name, band in {"default": None, "papers": (10, 85)}.items():
        with tempfile.TemporaryDirectory() as out:
            groups[name] = ms.analyze(
                SHARED / "siena",
                out,
                annotations=["seizure", "baseline"],
                duration=16,
                band=band,
                traces=False,
            ).groups
    groups["default"].plot(show=False).savefig(HERE / "siena.png", dpi=DPI)
    return {name: group.summary() for name, group in groups.items()}


def sleep_stages(selfsim: ms.SelfSim, stages: pd.Series) -> pd.DataFrame:
    """Return the quartiles of the channels' mean U in each stage, and draw the day."""
    means = pd.Series(selfsim.get_data("U").mean(axis=1), selfsim.metadata.index)
    figure, ax = plt.subplots(figsize=(9, 3), layout="constrained")
    for stage in STAGES:
        hours = selfsim.metadata["time"][stages == stage] / 3600
        ax.plot(hours, means[stages == stage], ".", markersize=3, label=stage)
    ax.set(xlabel="Time from the start (h)", ylabel="H (mean U)")
    figure.legend(loc="outside right upper", frameon=False, markerscale=3)
    figure.savefig(HERE / "sleep.png", dpi=DPI)
    return means.groupby(stages).describe().loc[STAGES]


def false_findings(selfsim: ms.SelfSim, stages: pd.Series, odds: float) -> pd.DataFrame:
    """Make up seizures, ``odds`` times as likely in sleep, and count the findings."""
    rng = np.random.default_rng(0)
    times = selfsim.metadata["time"].to_numpy()
    weights = np.where(stages.isin(STAGES[1:]), odds, 1.0)
    features = {name: selfsim.get_data(name) for name in selfsim.estimators}
    rows = []
    for _ in range(N_DRAWS):
        onsets = rng.choice(times, N_SEIZURES, replace=False, p=weights / weights.sum())
        patient = ms.from_features(
            features,
            times,
            duration=selfsim.parameters["duration"],
            seizures={"time": np.sort(onsets), "duration": SEIZURE_SECONDS},
        )
        comparison = ms.compare_states(patient, covariates=stages.to_numpy())
        if ("preictal", "interictal") not in comparison.pairs:
            continue
        checks = comparison.checks().query("state_a == 'preictal'").set_index("check")
        outcomes = checks["outcome"].map({"holds": 1.0, "does not hold": 0.0})
        verdict = comparison.summary().query("state_a == 'preictal'").iloc[0]
        rows.append({"rank-sum": float(verdict["n_rank_sum"] > 0), **outcomes})
    return pd.DataFrame(rows).agg(["sum", "count"]).astype(int)


def main() -> None:
    """Write the page and its figures."""
    folder = SHARED / "sleep-edf"
    day = ms.compute_selfsim(ms.read_patient(folder / "SC4001E0-PSG.edf"), duration=30)
    stages = ms.read_hypnogram(folder / "SC4001EC-Hypnogram.edf", day)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    page = environment.get_template("page.md.jinja").render(
        version=ms.__version__,
        siena=siena(),
        day=day,
        stages=sleep_stages(day, stages),
        n_draws=N_DRAWS,
        made_up={
            "At any time": false_findings(day, stages, odds=1),
            "Ten times as likely in sleep": false_findings(day, stages, odds=10),
        },
        agreement=spectral.agreement(),
    )
    (HERE.parent / "real-results.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    with mne.use_log_level("error"):
        main()
