"""Detections are scored, and written, as SzCORE's evaluator expects."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

import mne_selfsim as ms
from mne_selfsim.alarms.evaluation import seizure_outcomes
from tests.io.builders import NOON, write_edf

# Each run's start, duration and seizures. One seizure runs on into the next file, and
# the last file is too short for a window.
RUNS = [
    *((21600 * k, 600, [(200, 264)]) for k in range(3)),
    (86400, 600, [(560, 600)]),
    (87000, 600, [(0, 40)]),
    (90000, 6, [(1, 5)]),
]


def stem(run):
    return f"sub-01/ses-01/eeg/sub-01_ses-01_task-szMonitoring_run-{run:02}"


@pytest.fixture(scope="module")
def alarms(tmp_path_factory):
    root, rng = tmp_path_factory.mktemp("reference"), np.random.default_rng(0)
    for run, (start, seconds, seizures) in enumerate(RUNS):
        x = rng.normal(0, 50, (2, 64 * seconds))
        for onset, end in seizures:
            x[:, 64 * onset : 64 * end] = x[:, 64 * onset : 64 * end].cumsum(axis=1)
        write_edf(
            root / f"{stem(run)}_eeg.edf",
            list(zip(["C3", "C4"], x, strict=True)),
            seconds=seconds,
            start=NOON + timedelta(seconds=start),
            annotations=[(onset, end - onset, "sz") for onset, end in seizures],
        )
    patient = ms.read_patient(root / "sub-01")
    return ms.evaluate_alarms(ms.compute_selfsim(patient, duration=8.0, estimators="U"))


def test_the_files_in_the_bids_tree_give_our_scores(alarms, tmp_path):
    alarms.save_szcore(tmp_path)
    totals = np.zeros(3, int)
    for run, (_, seconds, seizures) in enumerate(RUNS):
        table = pd.read_csv(tmp_path / f"{stem(run)}_events.tsv", sep="\t")
        rows = table.query("eventType == 'sz'").itertuples()
        detections = [(row.onset, row.onset + row.duration) for row in rows]
        theirs = EventScoring(
            Annotation(seizures, 1, seconds), Annotation(detections, 1, seconds)
        )
        totals += [theirs.refTrue, theirs.tp, theirs.fp]
    ours = alarms.summary()[["n_seizures", "n_caught", "n_false"]]
    assert ours.tolist() == totals.tolist() == [6, 5, 0]


def test_each_listed_seizure_has_an_outcome(alarms):
    assert list(seizure_outcomes(alarms)) == ["caught"] * 4 + ["missed"]
